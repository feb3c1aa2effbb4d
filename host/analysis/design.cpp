#include "host/analysis/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "host/io/csv_writer.hpp"
#include "host/limits.hpp"

namespace msmsim {

bool DesignColumn::applies(const std::vector<std::size_t>& codes) const {
  return std::ranges::all_of(levels,
                             [&](const auto& level) { return codes[level.first] == level.second; });
}

Design::Design(const Terms& terms, const Panel& panel, const Rows& rows, bool implies_intercept)
    : terms_(terms), panel_(panel), levels_(terms.predictors.size()) {
  find_levels(rows);
  if (terms.has_intercept && !implies_intercept) columns_.push_back({"(Intercept)"});
  bool needs_every_level = !terms.has_intercept && !implies_intercept;
  for (std::size_t term = 0; term < terms.terms.size(); ++term) add_term(term, needs_every_level);
}

void Design::find_levels(const Rows& rows) {
  for (std::size_t p = 0; p < levels_.size(); ++p) {
    const Predictor& predictor = terms_.predictors[p];
    if (!predictor.is_factor) continue;
    std::set<double> levels;
    for (const double value : panel_.values(predictor.value, rows)) {
      if (!levels.insert(value).second || levels.size() <= limits::kCoefficients) continue;
      throw InputError(predictor.value.span,
                       fmt::format("{} has more than {} levels, which is the limit", predictor.name,
                                   limits::kCoefficients),
                       "Use it without factor(), or group its values.");
    }
    levels_[p].assign(levels.begin(), levels.end());
  }
}

// R's rule: a factor loses its first level if an earlier term covers the rest of this one.
bool Design::has_margin(std::size_t term, std::size_t predictor) const {
  Interaction rest = terms_.terms[term];
  std::erase(rest, predictor);
  return rest.empty() || std::any_of(terms_.terms.begin(), terms_.terms.begin() + term,
                                     [&](const Interaction& earlier) {
                                       return std::ranges::includes(earlier, rest);
                                     });
}

void Design::add_term(std::size_t term, bool& needs_every_level) {
  Interaction numeric;
  std::vector<DesignColumn> made(1);
  for (const std::size_t p : terms_.terms[term]) {
    const Predictor& predictor = terms_.predictors[p];
    const std::string name = (p == terms_.terms[term][0] ? "" : ":") + predictor.name;
    if (!predictor.is_factor) {
      numeric.push_back(p);
      for (DesignColumn& column : made) column.name += name;
      continue;
    }
    const FrameColumn* source = panel_.frame().find(to_string(predictor.value));
    const bool drops_first = has_margin(term, p) && !std::exchange(needs_every_level, false);
    const std::vector<DesignColumn> partial = std::exchange(made, {});
    for (std::size_t level = drops_first ? 1 : 0; level < levels_[p].size(); ++level) {
      const double value = levels_[p][level];
      for (DesignColumn column : partial) {
        column.name += name + (source != nullptr ? source->text_of(value) : csv_number(value));
        column.levels.emplace_back(p, level);
        made.push_back(std::move(column));
      }
      if (columns_.size() + made.size() <= limits::kCoefficients) continue;
      throw InputError(terms_.span,
                       fmt::format("the terms have more than {} coefficients, which is the limit",
                                   limits::kCoefficients));
    }
  }
  const std::size_t feature = std::ranges::find(features_, numeric) - features_.begin();
  if (feature == features_.size()) features_.push_back(numeric);
  for (DesignColumn& column : made) {
    column.feature = feature;
    columns_.push_back(std::move(column));
  }
}

std::vector<std::string> Design::names() const {
  std::vector<std::string> names;
  names.reserve(columns_.size());
  for (const DesignColumn& column : columns_) names.push_back(column.name);
  return names;
}

std::vector<double> Design::feature(std::size_t index, const Rows& rows) const {
  std::vector<double> product;
  for (const std::size_t p : features_[index]) {
    std::vector<double> values = panel_.values(terms_.predictors[p].value, rows);
    for (std::size_t i = 0; i < product.size(); ++i) values[i] *= product[i];
    product = std::move(values);
  }
  product.resize(rows.size(), 1);
  return product;
}

Design::Cells Design::cells(const Rows& rows) const {
  Cells cells{std::vector<std::uint32_t>(rows.size()), {std::vector<std::size_t>(levels_.size())}};
  for (std::size_t p = 0; p < levels_.size(); ++p) {
    if (!terms_.predictors[p].is_factor) continue;
    const std::vector<double> values = panel_.values(terms_.predictors[p].value, rows);
    const auto coarse = std::exchange(cells.codes, {});
    std::map<std::pair<std::uint32_t, double>, std::uint32_t> fine;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const auto [entry, is_new] = fine.try_emplace({cells.of_row[i], values[i]}, fine.size());
      if (is_new) {
        cells.codes.emplace_back(coarse[cells.of_row[i]])[p] =
            std::ranges::lower_bound(levels_[p], values[i]) - levels_[p].begin();
      }
      cells.of_row[i] = entry->second;
    }
  }
  return cells;
}

}  // namespace msmsim
