#include "host/fit/data/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "host/base/limits.hpp"
#include "host/io/tables/csv_writer.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

// As in R, text names a level and a number counts to it.
std::size_t level_of(const Expression& reference, const std::vector<std::string>& labels) {
  if (reference.kind == Expression::Kind::text) {
    const auto found = std::ranges::find(labels, reference.name);
    if (found != labels.end()) return found - labels.begin();
    throw InputError(reference.span, fmt::format("no row has the level \"{}\"", reference.name),
                     suggest_or_list(reference.name, labels, "levels"));
  }
  const double place = reference.number;
  if (place >= 1 && place <= static_cast<double>(labels.size()) && place == std::floor(place)) {
    return static_cast<std::size_t>(place) - 1;
  }
  throw InputError(reference.span,
                   fmt::format("a number in ref counts the levels, from 1 to {}", labels.size()),
                   fmt::format("To name a level, put it in quotes: ref = \"{}\".", place));
}

}  // namespace

bool DesignColumn::applies(const std::vector<std::size_t>& codes) const {
  return std::ranges::all_of(levels,
                             [&](const auto& level) { return codes[level.first] == level.second; });
}

Design::Design(const Terms& terms, const Panel& panel, const Rows& rows, Intercept intercept)
    : terms_(terms), panel_(&panel) {
  for (const Predictor& predictor : terms.predictors) {
    const bool is_factor = predictor.is_factor || panel.text_column(predictor.value) != nullptr;
    factors_.push_back(is_factor ? std::optional(factor_of(predictor, rows)) : std::nullopt);
    std::optional<NaturalSpline>& spline = splines_.emplace_back();
    if (!predictor.spline) continue;
    spline.emplace(*predictor.spline, panel.unchecked_values(predictor.value, panel.all_rows()));
  }
  const bool is_implied = intercept == Intercept::implied;
  if (terms.has_intercept && !is_implied) columns_.push_back({"(Intercept)"});
  bool needs_every_level = !terms.has_intercept && !is_implied;
  for (std::size_t term = 0; term < terms.terms.size(); ++term) add_term(term, needs_every_level);
}

Design::Factor Design::factor_of(const Predictor& predictor, const Rows& rows) const {
  std::set<double> levels;
  if (predictor.is_logical) levels = {0, 1};
  for (const double value : panel_->values(predictor.value, rows)) {
    if (!levels.insert(value).second || levels.size() <= limits::kCoefficients) continue;
    throw InputError(predictor.value.span,
                     fmt::format("{} has more than {} levels, which is the limit", predictor.name,
                                 limits::kCoefficients),
                     "Group its values, or use them as numbers, without factor().");
  }
  const FrameColumn* text = panel_->text_column(predictor.value);
  Factor factor{.values = {levels.begin(), levels.end()}};
  for (const double value : levels) {
    factor.order.push_back(factor.labels.size());
    factor.labels.push_back(predictor.is_logical ? (value == 0 ? "FALSE" : "TRUE")
                            : text != nullptr    ? text->text_of(value)
                                                 : csv_number(value));
  }
  if (predictor.reference && !rows.empty()) {
    const auto reference = factor.order.begin() + level_of(*predictor.reference, factor.labels);
    std::rotate(factor.order.begin(), reference, reference + 1);
  }
  return factor;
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
  std::vector<std::pair<DesignColumn, Feature>> made(1);
  for (const std::size_t p : terms_.terms[term]) {
    const Predictor& predictor = terms_.predictors[p];
    const std::string name = (p == terms_.terms[term][0] ? "" : ":") + predictor.name;
    const std::optional<Factor>& factor = factors_[p];
    const bool drops_first =
        factor && has_margin(term, p) && !std::exchange(needs_every_level, false);
    const std::size_t places = factor             ? factor->order.size()
                               : predictor.spline ? predictor.spline->columns
                                                  : 1;
    const auto partial = std::exchange(made, {});
    for (std::size_t place = drops_first ? 1 : 0; place < places; ++place) {
      for (auto [column, feature] : partial) {
        if (factor) {
          column.name += name + factor->labels[factor->order[place]];
          column.levels.emplace_back(p, factor->order[place]);
        } else {
          column.name += name + (places > 1 ? std::to_string(place + 1) : "");
          feature.emplace_back(p, place);
        }
        made.emplace_back(std::move(column), std::move(feature));
      }
      if (columns_.size() + made.size() <= limits::kCoefficients) continue;
      throw InputError(terms_.span,
                       fmt::format("the terms have more than {} coefficients, which is the limit",
                                   limits::kCoefficients));
    }
  }
  for (auto& [column, feature] : made) {
    column.feature = std::ranges::find(features_, feature) - features_.begin();
    if (column.feature == features_.size()) features_.push_back(feature);
    columns_.push_back(std::move(column));
  }
}

std::vector<std::string> Design::names() const {
  std::vector<std::string> names;
  names.reserve(columns_.size());
  for (const DesignColumn& column : columns_) names.push_back(column.name);
  return names;
}

std::vector<std::string> Design::reference_names() const {
  std::vector<std::string> names;
  for (std::size_t p = 0; p < factors_.size(); ++p) {
    if (!factors_[p] || factors_[p]->order.empty()) continue;
    names.push_back(terms_.predictors[p].name + factors_[p]->labels[factors_[p]->order[0]]);
  }
  return names;
}

std::vector<double> Design::feature(std::size_t index, const Rows& rows) const {
  std::vector<double> product;
  for (const auto& [p, column] : features_[index]) {
    std::vector<double> values = panel_->values(terms_.predictors[p].value, rows);
    CheckpointPacer pacer;
    for (std::size_t i = 0; splines_[p] && i < values.size(); ++i) {
      values[i] = splines_[p]->at(values[i], column);
      pacer.advance();
    }
    for (std::size_t i = 0; i < product.size(); ++i) values[i] *= product[i];
    product = std::move(values);
  }
  product.resize(rows.size(), 1);
  const auto overflow = std::ranges::find_if(product, [](double x) { return std::isinf(x); });
  if (overflow != product.end()) {
    panel_->reject(rows[overflow - product.begin()], "an interaction is too large for a number",
                   "Rescale its columns.");
  }
  return product;
}

std::vector<double> Design::column(std::size_t index, const Rows& rows, const Cells& cells) const {
  const DesignColumn& described = columns_[index];
  std::vector<double> values = feature(described.feature, rows);
  for (std::size_t i = 0; i < values.size() && !described.levels.empty(); ++i) {
    if (!described.applies(cells.codes[cells.of_row[i]])) values[i] = 0;
  }
  return values;
}

std::vector<double> Design::offsets(const Rows& rows) const {
  std::vector<double> sums;
  for (const Expression& offset : terms_.offsets) {
    std::vector<double> values = panel_->values(offset, rows);
    for (std::size_t i = 0; i < sums.size(); ++i) values[i] += sums[i];
    sums = std::move(values);
  }
  return sums;
}

Design Design::on(const Panel& other) const {
  Design copy = *this;
  copy.panel_ = &other;
  return copy;
}

std::optional<std::string> Design::factor_with_new_level(const Rows& rows) const {
  for (std::size_t p = 0; p < factors_.size(); ++p) {
    if (!factors_[p]) continue;
    for (const double value : panel_->values(terms_.predictors[p].value, rows)) {
      if (!std::ranges::binary_search(factors_[p]->values, value)) return terms_.predictors[p].name;
    }
  }
  return {};
}

Design::Cells Design::cells(const Rows& rows) const {
  Cells cells{std::vector<std::uint32_t>(rows.size()), {std::vector<std::size_t>(factors_.size())}};
  for (std::size_t p = 0; p < factors_.size(); ++p) {
    if (!factors_[p]) continue;
    const std::vector<double>& levels = factors_[p]->values;
    const std::vector<double> values = panel_->values(terms_.predictors[p].value, rows);
    const auto coarse = std::exchange(cells.codes, {});
    std::map<std::pair<std::uint32_t, double>, std::uint32_t> fine;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const auto [entry, is_new] = fine.try_emplace({cells.of_row[i], values[i]}, fine.size());
      if (is_new) {
        cells.codes.emplace_back(coarse[cells.of_row[i]])[p] =
            std::ranges::lower_bound(levels, values[i]) - levels.begin();
      }
      cells.of_row[i] = entry->second;
    }
  }
  return cells;
}

}  // namespace msmsim
