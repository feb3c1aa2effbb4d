#include "host/base/ordered_queue.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "host/base/threads.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

class OrderedQueue {
 public:
  OrderedQueue(std::uint64_t pieces, unsigned threads)
      : end_(pieces), lead_(2 * std::uint64_t{threads} + 2) {}
  OrderedQueue(const OrderedQueue&) = delete;
  OrderedQueue& operator=(const OrderedQueue&) = delete;
  ~OrderedQueue() {
    abandoned_ = true;
    stop_at(0);
    for (std::thread& thread : threads_) thread.join();
  }

  void add_thread(const std::function<Worker()>& make_worker) {
    starting_thread([&] { threads_.emplace_back([this, &make_worker] { work(make_worker); }); });
  }

  Delivery next() {
    using namespace std::chrono_literals;
    std::unique_lock lock(mutex_, std::defer_lock);
    for (;; lock.unlock()) {
      checkpoint();
      lock.lock();
      if (ready_.wait_for(lock, 50ms, [this] { return done_.contains(delivered_); })) break;
    }
    room_.notify_one();
    return std::move(done_.extract(delivered_++).mapped());
  }

 private:
  void stop_at(std::uint64_t piece) {
    const std::lock_guard lock(mutex_);
    end_ = std::min(end_, piece);
    room_.notify_all();
  }

  bool claim(std::uint64_t& piece) {
    std::unique_lock lock(mutex_);
    room_.wait(lock, [this] { return claimed_ >= end_ || claimed_ < delivered_ + lead_; });
    piece = claimed_++;
    return piece < end_;
  }

  void work(const std::function<Worker()>& make_worker) {
    const StopCheck stop_check([this] {
      if (abandoned_) throw std::runtime_error("the work was abandoned");
    });
    Worker worker;
    for (std::uint64_t piece = 0; claim(piece);) {
      Delivery delivery;
      try {
        if (!worker) worker = make_worker();
        delivery = worker(piece);
      } catch (...) {
        delivery = [error = std::current_exception()] { std::rethrow_exception(error); };
        stop_at(piece);
      }
      const std::lock_guard lock(mutex_);
      done_.emplace(piece, std::move(delivery));
      if (piece == delivered_) ready_.notify_one();
    }
  }

  std::mutex mutex_;
  std::condition_variable ready_, room_;
  std::uint64_t end_, lead_, claimed_ = 0, delivered_ = 0;
  std::atomic<bool> abandoned_ = false;
  std::map<std::uint64_t, Delivery> done_;
  std::vector<std::thread> threads_;
};

}  // namespace

void run_in_order(std::uint64_t pieces, unsigned threads,
                  const std::function<Worker()>& make_worker) {
  if (pieces <= 1 || threads == 0) {
    const Worker worker = make_worker();
    for (std::uint64_t piece = 0; piece < pieces; ++piece) {
      checkpoint();
      worker(piece)();
    }
    return;
  }
  OrderedQueue queue(pieces, threads);
  for (unsigned i = 0; i < threads && i < pieces; ++i) queue.add_thread(make_worker);
  for (std::uint64_t piece = 0; piece < pieces; ++piece) queue.next()();
}

unsigned inner_threads(unsigned threads, std::uint64_t pieces) {
  return pieces >= threads ? 0 : static_cast<unsigned>((threads + pieces - 1) / pieces);
}

}  // namespace msmsim
