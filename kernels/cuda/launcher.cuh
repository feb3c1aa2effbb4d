// Runs cohorts of one size on one stream: sends what they need, launches them, and fetches results.
#pragma once
#include <algorithm>
#include <vector>

#include "kernels/cuda/engine.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/runtime.cuh"
#include "kernels/cuda/schedule.hpp"

namespace msmsim::cuda {

// Workspaces that a cohort keeps from launch to launch. They are allocated as they are needed.
class KeptWorkspaces {
 public:
  KeptWorkspaces(std::size_t words, std::size_t most) : words_(words), most_(most) {}

  std::size_t most() const { return most_; }
  std::uint32_t* at(std::uint32_t place) const { return arrays_[place].data(); }

  // Returns how many of that many there is memory for. Throws if there is none for one.
  std::size_t reserve(std::size_t count) {
    while (arrays_.size() < std::min(count, most_)) {
      DeviceArray<std::uint32_t> added;
      if (arrays_.empty()) added.reserve(words_);
      if (added.try_reserve(words_)) {
        arrays_.push_back(std::move(added));
      } else {
        most_ = arrays_.size();
      }
    }
    return std::min(count, most_);
  }

  // The cohorts that have not begun get the places that the others do not hold.
  void assign(std::vector<Task>& tasks) const {
    std::vector<bool> is_held(arrays_.size());
    for (const Task& task : tasks) {
      if (task.cohort().visit > 0) is_held[task.place] = true;
    }
    std::uint32_t next = 0;
    for (Task& task : tasks) {
      if (task.cohort().visit > 0) continue;
      while (is_held[next]) ++next;
      task.place = next++;
    }
  }

 private:
  std::size_t words_, most_;
  std::vector<DeviceArray<std::uint32_t>> arrays_;
};

class Launcher {
 public:
  // `launch` has the plan, the workspace's layout and the pool.
  Launcher(const Launch& launch, std::uint32_t visits_per_launch)
      : launch_(launch), visits_per_launch_(visits_per_launch) {}

  // Without `kept`, each cohort borrows a workspace of the pool, and runs to its end.
  void start(const std::vector<Task>& tasks, const KeptWorkspaces* kept) {
    if (tasks.empty()) return;
    gather(tasks, kept);
    on_device_.jobs.upload(jobs_, stream_);
    on_device_.visits.upload(visits_, stream_);
    on_device_.coefficients.upload(coefficients_, stream_);
    launch_.jobs = on_device_.jobs.data();
    launch_.visits = on_device_.visits.data();
    launch_.coefficients = on_device_.coefficients.data();
    launch_.ranks = on_device_.ranks.reserve(visits_.size());
    launch_.scores = on_device_.scores.reserve(visits_.size() * launch_.plan.rules.returned());
    launch_cohorts(launch_, static_cast<std::uint32_t>(tasks.size()), stream_);
  }

  void finish(const std::vector<Task>& tasks) {
    if (tasks.empty()) return;
    // A copy to ordinary memory would spin until the kernel ends, where this sleeps.
    stream_.finish();
    ranks_.resize(visits_.size());
    const std::size_t each = launch_.plan.rules.returned();
    scores_.resize(visits_.size() * each);
    on_device_.scores.download(scores_, stream_);
    on_device_.jobs.download(jobs_, stream_);
    on_device_.ranks.download(ranks_, stream_);
    stream_.finish();
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      Cohort& after = jobs_[i].cohort;
      // Nonsense must not be used as an index. As a fault, the CPU repeats it and finds the
      // difference.
      if (!is_possible_after(tasks[i].cohort(), after)) {
        after = tasks[i].cohort();
        after.status = Status::fault;
      }
      CohortBatch& batch = tasks[i].batch();
      const std::uint32_t end = after.survived + (after.status == Status::failed ? 1 : 0);
      for (std::uint32_t visit = tasks[i].cohort().survived; visit < end; ++visit) {
        const std::size_t from = jobs_[i].first_visit + visit;
        const std::size_t to = std::size_t{tasks[i].individual} * batch.stride + visit;
        batch.ranks[to] = ranks_[from];
        std::copy_n(scores_.data() + from * each, each, batch.scores.data() + to * each);
      }
      tasks[i].cohort() = after;
    }
  }

 private:
  static bool is_possible_after(const Cohort& before, const Cohort& after) {
    const bool has_ended = after.status == Status::survived;
    return after.visits == before.visits && after.status <= Status::fault &&
           after.visit <= after.visits &&
           (has_ended ? after.survived == after.visits : after.survived < after.visits);
  }

  void gather(const std::vector<Task>& tasks, const KeptWorkspaces* kept) {
    const std::size_t each = launch_.plan.coefficients;
    jobs_.clear();
    visits_.clear();
    coefficients_.clear();
    for (const Task& task : tasks) {
      const Cohort& cohort = task.cohort();
      jobs_.push_back({.cohort = cohort,
                       .first_visit = static_cast<std::uint32_t>(visits_.size()),
                       .pause = kept != nullptr ? cohort.visit + visits_per_launch_ : cohort.visits,
                       .memory = kept != nullptr ? kept->at(task.place) : nullptr});
      const std::size_t first = std::size_t{task.individual} * task.batch().stride;
      const Visit* visits = task.batch().visits.data() + first;
      visits_.insert(visits_.end(), visits, visits + cohort.visits);
      const float* coefficients = task.batch().coefficients.data() + first * each;
      coefficients_.insert(coefficients_.end(), coefficients, coefficients + cohort.visits * each);
    }
  }

  Launch launch_;
  std::uint32_t visits_per_launch_;
  Stream stream_;
  std::vector<Job> jobs_;
  std::vector<Visit> visits_;
  std::vector<float> coefficients_, scores_;
  std::vector<Rank> ranks_;
  struct {
    DeviceArray<Job> jobs;
    DeviceArray<Visit> visits;
    DeviceArray<float> coefficients, scores;
    DeviceArray<Rank> ranks;
  } on_device_;
};

}  // namespace msmsim::cuda
