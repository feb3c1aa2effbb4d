// The rows that each model of an analysis is fitted to.
//
// Data place censoring in one of two ways. In msmsim's own, a censored row has its outcome, and the
// individual is lost after it. In those of gfoRmula and WeightIt the loss comes first, so a
// censored row has no outcome. Such a row is called lost here.
#pragma once
#include <optional>

#include "host/fit/data/panel.hpp"

namespace msmsim {

enum class LossOrder {
  after_outcome,
  before_outcome,
  unclear,  // only some censored rows lack the outcome. It is taken for after_outcome
};

// Judged at the visits where the outcome is recorded.
LossOrder find_loss_order(const Panel& panel, const AnalysisPlan& plan);

// Those of the rows where the condition is true, and neither false nor missing.
Rows rows_where(const Panel& panel, const std::optional<Expression>& condition, Rows rows);

Rows rows_not_lost(const Panel& panel, const AnalysisPlan& plan);
// For an endpoint, only those on which it was measured.
Rows rows_of_msm(const Panel& panel, const AnalysisPlan& plan);
Rows rows_of_treatment(const Panel& panel, const AnalysisPlan& plan, const WeightTerms& treatment);
// Those that could be censored. The censoring models take the ones in their subset.
Rows rows_open_to_loss(const Panel& panel, const AnalysisPlan& plan);

// The rows that lack the endpoint, although it was measured at that visit and the person stayed.
std::size_t count_unexplained_gaps(const Panel& panel, const AnalysisPlan& plan);

}  // namespace msmsim
