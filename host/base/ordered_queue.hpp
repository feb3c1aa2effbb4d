// Does numbered pieces of work on several threads, and hands the results over in order.
#pragma once
#include <cstdint>
#include <functional>

namespace msmsim {

// Runs on the calling thread, once all earlier pieces have been delivered.
using Delivery = std::function<void()>;
// Does one piece. Each thread has its own, and so its own workspace.
using Worker = std::function<Delivery(std::uint64_t piece)>;

// Threads run only a little ahead of the deliveries, which bounds memory. An exception arrives in
// its piece's turn, so the error that a run reports does not depend on the threads. The calling
// thread passes checkpoints while it waits, and those of the others throw once it has given up.
// With 0 threads, it does the work itself.
void run_in_order(std::uint64_t pieces, unsigned threads,
                  const std::function<Worker()>& make_worker);

// For work inside each of these pieces: the threads that the pieces themselves would leave idle.
unsigned inner_threads(unsigned threads, std::uint64_t pieces);

}  // namespace msmsim
