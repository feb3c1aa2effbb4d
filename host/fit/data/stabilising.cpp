// A column is harmless if the MSM or a treatment's model has it as a part. So is one that follows
// from those, such as a lag that the user has made. That is judged from the data: the rows are
// grouped by their history of time and of the harmless columns that have few values, and the column
// must be constant within each group.
#include "host/fit/data/stabilising.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

using Names = std::set<std::string>;

Names names_in(const std::vector<const Expression*>& formulas) {
  Names names;
  for (const Expression* formula : formulas) {
    formula->contains([&](const Expression& part) {
      if (part.kind == Expression::Kind::name) names.insert(part.name);
      return false;
    });
  }
  return names;
}

bool has_few_values(const std::vector<double>& values) {
  constexpr std::size_t kFew = 12;
  std::set<double> distinct;
  return std::ranges::all_of(values, [&](double value) {
    if (!std::isnan(value)) distinct.insert(value);
    return distinct.size() <= kFew;
  });
}

class HarmlessColumns {
 public:
  HarmlessColumns(const Panel& panel, const AnalysisPlan& plan, const Rows& fitted)
      : panel_(panel), fitted_(fitted), given_(names_in(plan.terms.right_side())) {
    for (const WeightTerms& treatment : plan.treatments) {
      given_.merge(names_in({&treatment.response().status}));
    }
    // A subset may name these, to say who is still at risk.
    endings_ = plan.fits_endpoint() ? Names{"event"} : names_in(plan.terms.formulas());
    endings_.insert({plan.visit.name, "competing"});
    if (plan.censoring) endings_.merge(names_in({&plan.censoring->response().status}));
  }

  bool contains(const std::string& name) {
    const FrameColumn* column = panel_.frame().find(name);
    if (column == nullptr || given_.contains(name) || endings_.contains(name)) return true;
    const auto is_its_lag = [&](const std::string& other) { return is_lag(*column, other); };
    return std::ranges::any_of(given_, is_its_lag) || follows_from_history(*column);
  }

 private:
  bool is_lag(const FrameColumn& column, const std::string& of) const {
    const FrameColumn* source = panel_.frame().find(of);
    if (source == nullptr || panel_.individuals() == panel_.rows()) return false;
    for (std::uint32_t row = 0; row < panel_.rows(); ++row) {
      if (!panel_.is_last(row) && column.values[row + 1] != source->values[row]) return false;
    }
    return true;
  }

  bool follows_from_history(const FrameColumn& column) {
    if (histories_.empty()) number_histories();
    std::map<std::uint32_t, double> values;
    for (const auto& [row, history] : histories_) {
      const double value = column.values[row];
      if (!std::isnan(value) && values.try_emplace(history, value).first->second != value) {
        return false;
      }
    }
    return true;
  }

  // Of the individuals whom the MSM is fitted to.
  void number_histories() {
    std::vector<const std::vector<double>*> keys;
    if (panel_.times() != nullptr && has_few_values_at_entry()) keys.push_back(panel_.times());
    for (const std::string& name : given_) {
      const FrameColumn* column = panel_.frame().find(name);
      if (column != nullptr && has_few_values(column->values)) keys.push_back(&column->values);
    }
    std::map<std::pair<std::uint32_t, double>, std::uint32_t> steps;
    const auto step = [&](std::uint32_t history, double value) {
      const std::pair key(history, std::isnan(value) ? HUGE_VAL : value);
      return steps.try_emplace(key, static_cast<std::uint32_t>(steps.size() + 1)).first->second;
    };
    CheckpointPacer pacer;
    for (std::size_t i = 0; i < fitted_.size(); ++i) {
      const std::uint32_t owner = panel_.owner(fitted_[i]);
      if (i > 0 && owner == panel_.owner(fitted_[i - 1])) continue;
      std::uint32_t history = 0;
      for (std::uint32_t row = panel_.first_row(owner); row < panel_.first_row(owner + 1); ++row) {
        history = step(history, 0);
        for (const std::vector<double>* key : keys) history = step(history, (*key)[row]);
        histories_.emplace_back(row, history);
        pacer.advance();
      }
    }
  }

  // On a clock such as age, the times would give everybody a history of their own.
  bool has_few_values_at_entry() const {
    std::vector<double> entries(panel_.individuals());
    for (std::uint32_t i = 0; i < entries.size(); ++i) {
      entries[i] = (*panel_.times())[panel_.first_row(i)];
    }
    return has_few_values(entries);
  }

  const Panel& panel_;
  const Rows& fitted_;
  Names given_, endings_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> histories_;  // a row, and its history
};

}  // namespace

std::vector<std::string> warnings_about_numerators(const Panel& panel, const AnalysisPlan& plan,
                                                   const Rows& fitted) {
  HarmlessColumns harmless(panel, plan, fitted);
  std::vector<std::string> warnings;
  for (const WeightTerms* weights : plan.weight_models()) {
    if (!weights->numerator) continue;
    const bool is_censoring = plan.censoring && weights == &*plan.censoring;
    const std::string numerator = is_censoring ? "censoring_numerator" : "numerator";
    const auto check = [&](const std::string& key, const std::vector<const Expression*>& formulas) {
      Names names = names_in(formulas);
      std::erase_if(names, [&](const std::string& name) { return harmless.contains(name); });
      if (names.empty()) return;
      const std::string warning = fmt::format(
          "{} uses {}, which the MSM lacks, so the stabilised weights leave confounding by {} in "
          "place. Write {} = \"none\", or add a baseline variable to the terms of the MSM",
          key, fmt::join(names, ", "), names.size() > 1 ? "them" : "it", numerator);
      if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
    };
    check(numerator, weights->numerator->right_side());
    if (weights->subset) {
      check(is_censoring ? "censoring_subset" : "treatment_subset", {&*weights->subset});
    }
  }
  return warnings;
}

}  // namespace msmsim
