#include "host/run/layout.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <set>

namespace msmsim {

Layout::Layout(const CompiledModel& compiled, Shape shape, bool with_replicate,
               const std::vector<std::string>& extras)
    : compiled_(compiled), shape_(shape) {
  if (with_replicate) columns_.push_back({"rep", Content::replicate});
  columns_.push_back({"id", Content::id});
  if (shape == Shape::long_format) {
    columns_.insert(columns_.end(), {{"visit", Content::visit}, {"tstart", Content::start}});
  }
  columns_.insert(columns_.end(), {{shape == Shape::long_format ? "tstop" : "time", Content::stop},
                                   {"event", Content::event},
                                   {"censored", Content::censored}});
  for (const Variable& variable : compiled.model.variables) {
    if (variable.observed) add_variable(variable);
  }
  std::set<std::string> added;
  for (const std::string& name : extras) {
    if (added.insert(name).second) add_extra(name);
  }
  reject_repeated_names();
}

void Layout::add(const Column& column) {
  if (shape_ == Shape::long_format || column.series.once) {
    columns_.push_back(column);
    return;
  }
  for (std::uint32_t visit = 0; visit < compiled_.model.visits(); ++visit) {
    Column& added = columns_.emplace_back(column);
    added.name = fmt::format("{}_{}", column.name, visit);
    added.visit = visit;
  }
}

void Layout::add_variable(const Variable& variable) {
  const Series series = compiled_.variables[compiled_.model.index_of(variable)].value;
  add({.name = variable.name, .content = Content::series, .series = series, .span = variable.span});
}

void Layout::add_extra(const std::string& name) {
  const OutcomeSeries& outcome = compiled_.outcome;
  const std::map<std::string, Series> truths{{"propensity", outcome.propensity},
                                             {"risk_score", outcome.score},
                                             {"risk_quantile", {}},
                                             {"msm_probability", outcome.probability}};
  const Variable* variable = compiled_.model.find_variable(name);
  if (variable != nullptr && !variable->observed) {
    add_variable(*variable);
  } else if (const auto truth = truths.find(name); truth != truths.end()) {
    add({name, name == "risk_quantile" ? Content::risk_quantile : Content::series, truth->second});
  } else if (variable == nullptr) {
    std::vector<std::string> known;
    known.reserve(truths.size());
    for (const auto& entry : truths) known.push_back(entry.first);
    for (const Variable& other : compiled_.model.variables) {
      if (!other.observed) known.push_back(other.name);
    }
    throw InputError(fmt::format("--with: there is no column {}\n{}", name,
                                 suggest_or_list(name, known, "columns that can be added")));
  }
}

void Layout::reject_repeated_names() const {
  std::map<std::string, const Column*> seen;
  for (const Column& column : columns_) {
    const auto [entry, is_new] = seen.try_emplace(column.name, &column);
    if (is_new) continue;
    throw InputError(entry->second->span.source ? entry->second->span : column.span,
                     "the output would have two columns called " + column.name,
                     "Give this variable another name.");
  }
}

std::vector<std::string> Layout::names() const {
  std::vector<std::string> names;
  names.reserve(columns_.size());
  for (const Column& column : columns_) names.push_back(column.name);
  return names;
}

void Layout::fill(const Sampler& sampler, Table& table) const {
  std::size_t rows = 0;
  for (const Exit& exit : sampler.exits()) rows += shape_ == Shape::long_format ? exit.visits : 1;
  table.resize(rows, columns_.size());
  for (std::size_t c = 0; c < columns_.size(); ++c) fill(columns_[c], sampler, table.column(c));
}

void Layout::fill(const Column& column, const Sampler& sampler, double* cells) const {
  const std::vector<Exit>& exits = sampler.exits();
  const Paths& paths = sampler.paths();
  const std::vector<double>& times = compiled_.model.times;
  // A wide row takes what has no visit of its own from the individual's last long row.
  const auto each = [&](const auto& value) {
    for (std::size_t i = 0; i < exits.size(); ++i) {
      const std::uint32_t visits = exits[i].visits;
      if (shape_ == Shape::long_format) {
        for (std::uint32_t k = 0; k < visits; ++k) *cells++ = value(i, k, k + 1 == visits);
      } else {
        const std::uint32_t k = column.visit.value_or(visits - 1);
        *cells++ = k < visits ? static_cast<double>(value(i, k, true)) : std::nan("");
      }
    }
  };
  using I = std::size_t;
  using K = std::uint32_t;
  switch (column.content) {
    case Content::replicate: return each([&](I i, K, bool) { return paths.replicate(i); });
    case Content::id: return each([&](I i, K, bool) { return paths.id(i); });
    case Content::visit: return each([&](I, K k, bool) { return k; });
    case Content::start: return each([&](I, K k, bool) { return times[k]; });
    case Content::stop:
      return each([&](I i, K k, bool last) { return last ? exits[i].time : times[k + 1]; });
    case Content::event: return each([&](I i, K, bool last) { return last && exits[i].event; });
    case Content::censored:
      return each([&](I i, K, bool last) { return last && exits[i].censored; });
    case Content::series:
      return each([&](I i, K k, bool) { return paths.values(column.series, k)[i]; });
    case Content::risk_quantile:
      return each([&](I i, K k, bool) { return sampler.risk_quantile(i, k); });
  }
}

}  // namespace msmsim
