// With tables or shared cohorts, each endpoint's score has tables of its own, which hold the
// survivors of each visit. They are built apart from those of the risk score, which they leave as
// they were.
#pragma once
#include <deque>
#include <optional>

#include "host/sample/quantiles/source.hpp"
#include "kernels/pool.hpp"

namespace msmsim {

class EndpointTables final : public QuantileSource {
 public:
  // `of_risk` decides who fails.
  EndpointTables(std::unique_ptr<QuantileSource> of_risk, const SourceContext& context);

  bool draws_matches() const override { return false; }
  const Accuracy* accuracy() const override { return accuracy_ ? &*accuracy_ : nullptr; }
  void rank(FollowUp& follow_up, Ranking& ranking) const override;

 private:
  // The same individuals, of whom nobody fails.
  struct Workspace {
    Workspace(const CompiledModel& compiled, const Population& population)
        : follow_up(compiled, population) {}

    FollowUp follow_up;
    Ranking ranking;
  };
  struct Tables {
    const CompiledModel* compiled = nullptr;
    std::unique_ptr<QuantileSource> source;
    mutable Pool<Workspace> workspaces;
  };

  void add_accuracy(Accuracy own, const std::string& endpoint);

  std::unique_ptr<QuantileSource> of_risk_;
  std::deque<Tables> tables_;
  std::optional<Accuracy> accuracy_;
};

}  // namespace msmsim
