// Each device has two feeders: threads that take a round from the schedule, run it and sleep until
// it ends. While one copies, the other's blocks keep the device busy.
#include <algorithm>
#include <future>
#include <optional>
#include <thread>

#include "kernels/cuda/cost.hpp"
#include "kernels/cuda/launcher.cuh"

namespace msmsim::cuda {
namespace {

constexpr std::size_t kFeedersPerDevice = 2;
// Of a round's visits, on the host and on the device.
constexpr std::size_t kRoundBytes = 32 << 20;

// What the feeders of a device share. That device must be current.
class Card {
 public:
  Card(const CohortPlan& plan, const Device& device, std::uint32_t usual_visits)
      : plan_(plan),
        slots_(static_cast<std::size_t>(resident_blocks()) * device.multiprocessors),
        work_(work_per_slot(plan)),
        pauses_(std::size_t{plan.rules.size} * usual_visits > work_),
        usual_visits_(usual_visits) {
    const Stream stream;
    code_.upload(plan.program.code, stream);
    terms_.upload(plan.program.terms, stream);
    columns_.upload(plan.program.columns, stream);
    cells_.upload(plan.program.cells, stream);
    std::size_t total = 0;
    check(cudaMemGetInfo(&free_, &total), "measure the device's memory");
    if (!pauses_) make_pool(stream);
    stream.finish();
  }

  const CohortRules& rules() const { return plan_.rules; }
  // Whether even a first cohort is too long for one launch.
  bool pauses() const { return pauses_; }

  std::uint32_t visits_per_launch(std::uint32_t size) const {
    return static_cast<std::uint32_t>(std::max<std::size_t>(1, work_ / size));
  }

  // A sixth of the memory for each kind of cohort that a feeder keeps.
  KeptWorkspaces workspaces_for(std::uint32_t size) const {
    const std::size_t words = Workspace(plan_, size).words;
    return {words, std::clamp<std::size_t>(free_ / 6 / (4 * words), 1, slots_)};
  }

  // For first cohorts that do not pause.
  Room room() const {
    const std::size_t visit_bytes = sizeof(Visit) + sizeof(Rank) +
                                    4 * (std::size_t{plan_.coefficients} + plan_.rules.returned());
    const std::size_t visits = std::min(kRoundBytes, free_ / 32) / visit_bytes + 1;
    if (pauses_) return {.visits = visits};
    return {.first = pool_size_ * (work_ / plan_.rules.size / usual_visits_),
            .visits = std::min(visits, pool_size_ * (work_ / plan_.rules.size))};
  }

  Launch launch_for(std::uint32_t size) const {
    const Program& program = plan_.program;
    return {.plan = {.rules = plan_.rules,
                     .code = code_.data(),
                     .terms = terms_.data(),
                     .columns = columns_.data(),
                     .cells = cells_.data(),
                     .later_start = static_cast<std::uint32_t>(program.later_start),
                     .repeat_end = static_cast<std::uint32_t>(program.repeat_end),
                     .code_length = static_cast<std::uint32_t>(program.code.size()),
                     .columns_step = program.columns_step,
                     .score_column = plan_.score_column,
                     .competing_column = plan_.competing_column,
                     .endpoint_column = plan_.endpoint_column,
                     .most_changes = plan_.most_changes,
                     .coefficients = plan_.coefficients,
                     .reads_unwritten_lags = plan_.reads_unwritten_lags},
            .workspace = Workspace(plan_, size),
            .pool = {pool_.data(), taken_.data(), static_cast<std::uint32_t>(pool_size_)}};
  }

 private:
  // A workspace for each block that can be resident, as far as half of the memory goes.
  void make_pool(const Stream& stream) {
    const std::size_t words = Workspace(plan_, plan_.rules.size).words;
    pool_size_ = std::clamp<std::size_t>(free_ / 2 / (4 * words), 1, slots_);
    while (pool_size_ > 1 && !pool_.try_reserve(pool_size_ * words)) pool_size_ /= 2;
    pool_.reserve(pool_size_ * words);
    taken_.fill_with_zeros(pool_size_, stream);
  }

  const CohortPlan& plan_;
  std::size_t slots_, work_, pool_size_ = 0, free_ = 0;
  bool pauses_;
  std::uint32_t usual_visits_;
  DeviceArray<Instruction> code_;
  DeviceArray<Term> terms_;
  DeviceArray<double> cells_;
  DeviceArray<std::uint32_t> columns_, pool_, taken_;
};

class Feeder {
 public:
  Feeder(const Card& card, std::size_t device)
      : device_(device),
        room_(card.room()),
        first_(card.launch_for(card.rules().size), card.visits_per_launch(card.rules().size)),
        restarted_(card.launch_for(card.rules().restart_size),
                   card.visits_per_launch(card.rules().restart_size)),
        restart_memory_(card.workspaces_for(card.rules().restart_size)) {
    if (!card.pauses()) return;
    // A device that cannot hold even one cohort is found out before any output.
    first_memory_.emplace(card.workspaces_for(card.rules().size));
    room_.first = first_memory_->reserve(first_memory_->most());
  }

  void serve(Schedule& schedule) {
    Round round;
    for (;;) {
      room_.restarted = restart_memory_.most();
      if (!schedule.fill(round, room_)) return;
      std::exception_ptr error;
      try {
        schedule.postpone(round, restart_memory_.reserve(round.restarted.size()));
        run(round);
      } catch (...) {
        error = std::current_exception();
      }
      schedule.settle(round, device_, error);
    }
  }

 private:
  // The restarts are the longest, so they start first, and the others fill the slots around them.
  void run(Round& round) {
    restart_memory_.assign(round.restarted);
    if (first_memory_) first_memory_->assign(round.first);
    restarted_.start(round.restarted, &restart_memory_);
    first_.start(round.first, first_memory_ ? &*first_memory_ : nullptr);
    restarted_.finish(round.restarted);
    first_.finish(round.first);
  }

  std::size_t device_;  // its place among the engine's
  Room room_;
  Launcher first_, restarted_;
  KeptWorkspaces restart_memory_;
  std::optional<KeptWorkspaces> first_memory_;
};

class Engine final : public CohortEngine {
 public:
  explicit Engine(const CohortPlan& plan) : plan_(plan), schedule_(plan.rules) {}
  ~Engine() override {
    schedule_.close();
    for (std::thread& thread : threads_) thread.join();
  }

  // One thread makes all that the device needs, is its first feeder, and frees it all again.
  void add(const Device& device, std::uint32_t usual_visits) {
    std::promise<void> ready;
    std::future<void> is_ready = ready.get_future();
    const std::size_t place = threads_.size();
    threads_.emplace_back([=, this, ready = std::move(ready)]() mutable {
      std::optional<Card> card;
      std::vector<std::unique_ptr<Feeder>> feeders;
      std::vector<std::jthread> others;
      try {
        check(cudaSetDevice(device.index), "select the device");
        card.emplace(plan_, device, usual_visits);
        while (feeders.size() < kFeedersPerDevice)
          feeders.push_back(std::make_unique<Feeder>(*card, place));
        for (std::size_t i = 1; i < feeders.size(); ++i) {
          others.emplace_back([&, feeder = feeders[i].get()] {
            // If this fails, so do the feeder's launches, which report it.
            static_cast<void>(cudaSetDevice(device.index));
            feeder->serve(schedule_);
          });
        }
      } catch (...) {
        return ready.set_exception(std::current_exception());
      }
      ready.set_value();
      feeders[0]->serve(schedule_);
    });
    is_ready.get();
  }

  void run(CohortBatch& batch) override { schedule_.run(batch); }

 private:
  const CohortPlan& plan_;
  Schedule schedule_;
  std::vector<std::thread> threads_;
};

}  // namespace

std::unique_ptr<CohortEngine> make_engine(const CohortPlan& plan, std::uint32_t usual_visits,
                                          const std::vector<Device>& devices) {
  auto engine = std::make_unique<Engine>(plan);
  for (const Device& device : devices) engine->add(device, usual_visits);
  return engine;
}

}  // namespace msmsim::cuda
