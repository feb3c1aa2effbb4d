#include "host/fit/data/missing_cells.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "host/fit/data/model_rows.hpp"

namespace msmsim {
namespace {

// Some formulas, and the rows on which their values are needed.
struct Need {
  std::vector<const Expression*> formulas;
  Rows rows;
};

std::vector<Need> needs_of(const Panel& panel, const AnalysisPlan& plan) {
  std::vector<Need> needs{{plan.terms.formulas(), rows_of_msm(panel, plan)}};
  const auto add = [&](const std::optional<Expression>& formula, Rows rows) {
    if (formula) needs.push_back({{&*formula}, std::move(rows)});
  };
  const Rows not_lost = rows_not_lost(panel, plan);
  add(plan.own_weights, needs[0].rows);
  add(plan.subset, not_lost);
  add(plan.propensity, not_lost);
  for (const WeightTerms& treatment : plan.treatments) {
    add(treatment.subset, not_lost);
    needs.push_back({treatment.formulas(), rows_of_treatment(panel, plan, treatment)});
  }
  if (plan.censoring) {
    const Rows open = rows_open_to_loss(panel, plan);
    add(plan.censoring->subset, open);
    needs.push_back({plan.censoring->formulas(), rows_where(panel, plan.censoring->subset, open)});
  }
  return needs;
}

bool has_empty_cells(const Frame& frame) {
  return std::ranges::any_of(frame.columns, [](const FrameColumn& column) {
    return std::ranges::any_of(column.values, [](double value) { return std::isnan(value); });
  });
}

// Refuses the empty cell, if there is one, that leaves this formula without a value on this row.
void reject_cause(const Panel& panel, const Expression& formula, std::uint32_t row) {
  const auto value_of = [&](const Expression& part) {
    return part.kind == Expression::Kind::text ? 0 : panel.unchecked_values(part, {row})[0];
  };
  if (!std::isnan(value_of(formula))) return;
  const std::vector<Expression>& parts = formula.arguments;
  if (formula.kind == Expression::Kind::name) panel.reject_empty_cell(row, formula.name);
  if (formula.is_call("lag")) {
    const auto steps = static_cast<std::uint32_t>(parts.size() > 1 ? parts[1].number : 1);
    panel.reject_empty_cell(row - steps, parts[0].name);
  }
  if (formula.is_call("cumsum")) {
    for (std::uint32_t earlier = panel.first_row(panel.owner(row)); earlier <= row; ++earlier) {
      reject_cause(panel, parts[0], earlier);
    }
  } else if (formula.is_call("ifelse") || formula.is_call("pick")) {
    reject_cause(panel, parts[0], row);
    const double choice = value_of(parts[0]);
    const double taken = formula.is_call("pick") ? choice + 1 : choice != 0 ? 1 : 2;
    if (taken >= 1 && taken < static_cast<double>(parts.size())) {
      reject_cause(panel, parts[static_cast<std::size_t>(taken)], row);
    }
  } else {
    for (const Expression& part : parts) reject_cause(panel, part, row);
  }
}

}  // namespace

std::vector<bool> incomplete_rows(const Panel& panel, const AnalysisPlan& plan) {
  std::vector<bool> incomplete(panel.rows());
  if (!has_empty_cells(panel.frame())) return incomplete;
  std::uint32_t first_row = panel.rows();
  const Expression* first_formula = nullptr;
  for (const auto& [formulas, rows] : needs_of(panel, plan)) {
    for (const Expression* formula : formulas) {
      const std::vector<double> results = panel.unchecked_values(*formula, rows);
      for (const Expression* column : columns_in(*formula)) {
        const std::vector<double> inputs = panel.unchecked_values(*column, rows);
        for (std::size_t i = 0; i < rows.size(); ++i) {
          if (!std::isnan(inputs[i]) || !std::isnan(results[i])) continue;
          incomplete[rows[i]] = true;
          if (rows[i] < first_row) first_formula = formula;
          first_row = std::min(first_row, rows[i]);
        }
      }
    }
  }
  if (plan.missing == MissingValues::refuse && first_formula != nullptr) {
    reject_cause(panel, *first_formula, first_row);
    // No cell is to blame, so the formula is invalid there.
    panel.values(*first_formula, {first_row});
  }
  return incomplete;
}

std::vector<const Expression*> columns_in(const Expression& formula) {
  if (formula.is_column()) return {&formula};
  std::vector<const Expression*> all;
  for (const Expression& part : formula.arguments) {
    std::ranges::copy(columns_in(part), std::back_inserter(all));
  }
  return all;
}

}  // namespace msmsim
