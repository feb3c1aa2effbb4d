// Decides which cohorts a GPU runs next. This header needs no CUDA.
//
// The batches of all threads wait in one queue, and a round takes enough of them to fill a device.
// A restart is twenty times the work of a first cohort, so it gets no round of its own. It goes
// back into the queue, and runs beside the first cohorts of the next round, whatever their batch.
#pragma once
#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <vector>

#include "kernels/cohort.hpp"

namespace msmsim::cuda {

// A batch, while its thread waits.
struct Ticket {
  CohortBatch* batch = nullptr;
  std::size_t unfinished = 0;
  std::size_t taken = 0;  // the cohorts that are in a round
  std::exception_ptr error;
};

struct Task {
  Ticket* ticket;
  std::uint32_t individual;
  std::uint32_t place = 0;  // of its workspace, where cohorts pause

  CohortBatch& batch() const { return *ticket->batch; }
  Cohort& cohort() const { return batch().cohorts[individual]; }
};

// Cohorts that run together.
struct Round {
  std::vector<Task> first, restarted;

  bool empty() const { return first.empty() && restarted.empty(); }
};

// The most that a round may have.
struct Room {
  std::size_t first = 0, restarted = 0;  // cohorts
  std::size_t visits = 0;                // of those that it adds
};

class Schedule {
 public:
  explicit Schedule(const CohortRules& rules) : rules_(rules) {}

  // Returns when every cohort has ended. It passes checkpoints while it waits.
  void run(CohortBatch& batch);

  // The rest are for the threads that feed the devices.

  // Adds to the round, and waits for work if it is empty. Returns false after close().
  bool fill(Round& round, const Room& room);
  // Takes back the cohorts that have ended or must restart, and leaves those that have paused. With
  // an error, all their batches fail. `device` is the place of the one that ran them.
  void settle(Round& round, std::size_t device, const std::exception_ptr& error);
  // Takes back restarts that have not begun, for which there was no memory.
  void postpone(Round& round, std::size_t kept);
  void close();

 private:
  CohortRules rules_;
  std::mutex mutex_;
  std::condition_variable work_, progress_;
  std::deque<Task> first_, restarted_;
  bool is_closed_ = false;
};

}  // namespace msmsim::cuda
