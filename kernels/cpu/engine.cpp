#include "kernels/cpu/engine.hpp"

#include <hwy/highway.h>

#include <stdexcept>

#include "kernels/cpu/matches.hpp"
#include "kernels/pool.hpp"

namespace msmsim::cpu {
namespace {

class Engine final : public CohortEngine {
 public:
  explicit Engine(const CohortPlan& plan) : plan_(plan) {}

  void run(CohortBatch& batch) override {
    const auto matches = workspaces_.borrow_or_make(plan_);
    for (std::size_t i = 0; i < batch.cohorts.size(); ++i) matches->run(batch, i);
  }

 private:
  const CohortPlan& plan_;
  Pool<Matches> workspaces_;
};

// Read once, before use_instruction_set() can narrow it.
const std::vector<std::int64_t>& targets() {
  static const std::vector<std::int64_t> all = hwy::SupportedAndGeneratedTargets();
  return all;
}

}  // namespace

std::unique_ptr<CohortEngine> make_engine(const CohortPlan& plan) {
  return std::make_unique<Engine>(plan);
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const std::int64_t target : targets()) names.emplace_back(hwy::TargetName(target));
  return names;
}

std::string instruction_set() {
  return hwy::TargetName(hwy::SupportedAndGeneratedTargets().front());
}

void use_instruction_set(const std::string& name) {
  std::string known;
  for (const std::int64_t target : targets()) {
    known += std::string(" ") + hwy::TargetName(target);
    if (name.empty() || name == hwy::TargetName(target)) {
      hwy::SetSupportedTargetsForTest(target);
      return;
    }
  }
  throw std::invalid_argument("this CPU or this build has no instruction set " + name + "; it has" +
                              known);
}

}  // namespace msmsim::cpu
