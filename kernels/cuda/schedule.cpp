#include "kernels/cuda/schedule.hpp"

#include <chrono>

#include "kernels/checkpoint.hpp"
#include "kernels/follow.hpp"

namespace msmsim::cuda {

void Schedule::run(CohortBatch& batch) {
  batch.devices.assign(batch.cohorts.size(), 0);
  Ticket ticket{.batch = &batch};
  std::unique_lock lock(mutex_);
  try {
    for (std::uint32_t i = 0; i < batch.cohorts.size(); ++i) {
      begin(batch.cohorts[i], rules_.size);
      if (batch.cohorts[i].status != Status::running) continue;
      first_.push_back({&ticket, i});
      ++ticket.unfinished;
    }
    work_.notify_all();
    const auto is_over = [&] { return ticket.unfinished == 0 || ticket.error; };
    while (!progress_.wait_for(lock, std::chrono::milliseconds(50), is_over)) {
      lock.unlock();
      checkpoint();
      lock.lock();
    }
  } catch (...) {
    if (!lock.owns_lock()) lock.lock();
    ticket.error = std::current_exception();
  }
  if (!ticket.error) return;
  // Nothing may refer to the batch once this has thrown.
  const auto is_own = [&](const Task& task) { return task.ticket == &ticket; };
  std::erase_if(first_, is_own);
  std::erase_if(restarted_, is_own);
  progress_.wait(lock, [&] { return ticket.taken == 0; });
  std::rethrow_exception(ticket.error);
}

bool Schedule::fill(Round& round, const Room& room) {
  std::unique_lock lock(mutex_);
  work_.wait(
      lock, [&] { return is_closed_ || !round.empty() || !first_.empty() || !restarted_.empty(); });
  std::size_t visits = 0;
  const auto take = [&](std::deque<Task>& queue, std::vector<Task>& tasks, std::size_t most) {
    for (; !queue.empty() && tasks.size() < most && visits < room.visits; queue.pop_front()) {
      const Task& task = tasks.emplace_back(queue.front());
      ++task.ticket->taken;
      visits += task.cohort().visits;
    }
  };
  take(restarted_, round.restarted, room.restarted);
  take(first_, round.first, room.first);
  return !is_closed_;
}

void Schedule::settle(Round& round, std::size_t device, const std::exception_ptr& error) {
  const std::lock_guard lock(mutex_);
  const auto leaves_round = [&](const Task& task) {
    Ticket& ticket = *task.ticket;
    Cohort& cohort = task.cohort();
    task.batch().devices[task.individual] |= std::uint64_t{1} << device % 64;
    if (error) ticket.error = error;
    if (!ticket.error && cohort.status == Status::running) return false;
    --ticket.taken;
    if (!ticket.error && cohort.status == Status::needs_restart) {
      restart(cohort, rules_);
      restarted_.push_back({&ticket, task.individual});
    } else {
      --ticket.unfinished;
    }
    return true;
  };
  std::erase_if(round.first, leaves_round);
  std::erase_if(round.restarted, leaves_round);
  work_.notify_all();
  progress_.notify_all();
}

void Schedule::postpone(Round& round, std::size_t kept) {
  const std::lock_guard lock(mutex_);
  for (; round.restarted.size() > kept; round.restarted.pop_back()) {
    const Task& task = round.restarted.back();
    --task.ticket->taken;
    if (!task.ticket->error) restarted_.push_front(task);
  }
  work_.notify_all();
  progress_.notify_all();
}

void Schedule::close() {
  const std::lock_guard lock(mutex_);
  is_closed_ = true;
  work_.notify_all();
}

}  // namespace msmsim::cuda
