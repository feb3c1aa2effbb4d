#include "host/output/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace msmsim {
namespace {

// Null if the visit has none.
const Row* row_of_visit(std::span<const Row> own, std::uint32_t visit) {
  if (visit > own.back().visit) return nullptr;
  if (visit < own.size() && own[visit].visit == visit) return &own[visit];
  const Row& row = *std::ranges::lower_bound(own, visit, {}, &Row::visit);
  return row.visit == visit ? &row : nullptr;
}

}  // namespace

Layout::Layout(const CompiledModel& compiled, Shape shape, ReplicateColumn replicates,
               const std::vector<std::string>& extras)
    : compiled_(compiled), shape_(shape) {
  if (shape == Shape::wide_format) require(Feature::wide_shape, compiled.model);
  if (replicates == ReplicateColumn::shown) columns_.push_back({"rep", Content::replicate});
  columns_.push_back({"id", Content::id});
  if (shape == Shape::long_format) columns_.push_back({"visit", Content::visit});
  if (shape == Shape::long_format || compiled.model.observation.entry)
    columns_.push_back({"tstart", Content::start});
  columns_.insert(columns_.end(), {{shape == Shape::long_format ? "tstop" : "time", Content::stop},
                                   {"event", Content::event},
                                   {"censored", Content::censored}});
  if (compiled.model.competing) columns_.push_back({"competing", Content::competing});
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

void Layout::add_variable(const Variable& variable, Values values) {
  const std::size_t index = compiled_.model.index_of(variable);
  const Series series = compiled_.variables[index].value;
  if (!variable.endpoint) shown_.push_back(series);
  add({.name = values == Values::recorded ? variable.name : variable.true_name(),
       .content = variable.missing && values == Values::recorded ? Content::masked
                  : variable.endpoint                            ? Content::endpoint
                                                                 : Content::series,
       .series = series,
       .span = variable.span,
       .index = index});
}

void Layout::add_extra(const std::string& name) {
  const Variable* variable = compiled_.model.find_variable(name);
  if (const ExtraColumn* extra = find_extra_column(name, compiled_.model)) {
    for (const Feature feature : *extra->needs) require(feature, compiled_.model, name);
    add({.name = name, .content = Content::extra, .cell = *extra->cell});
  } else if (const Prediction* stated = compiled_.model.find_prediction(name)) {
    const auto& all = compiled_.predictions;
    const auto own =
        std::ranges::find_if(all, [&](const auto& one) { return one.stated.name == name; });
    add({.name = name,
         .content = Content::prediction,
         .span = stated->span,
         .index = static_cast<std::size_t>(own - all.begin())});
  } else if (variable != nullptr) {
    if (!variable->observed) add_variable(*variable);
  } else if (const Variable* masked = compiled_.model.find_true_variable(name)) {
    add_variable(*masked, Values::complete);
  } else {
    throw InputError(
        fmt::format("--with: there is no column {}\n{}", name,
                    suggest_or_list(name, extras(compiled_.model), "columns that can be added")));
  }
}

std::vector<std::string> Layout::extras(const Model& model) {
  std::vector<std::string> names;
  for (const ExtraColumn& extra : extra_columns()) {
    if (model.find_variable(*extra.name) == nullptr &&
        model.find_prediction(*extra.name) == nullptr)
      names.emplace_back(*extra.name);
  }
  std::ranges::sort(names);
  for (const Variable& variable : model.variables) {
    if (!variable.observed) names.push_back(variable.name);
    if (variable.missing) names.push_back(variable.true_name());
  }
  for (const Prediction& prediction : model.predictions) names.push_back(prediction.name);
  return names;
}

bool Layout::can_add(const Model& model, const std::string& name) {
  return std::ranges::count(extras(model), name) > 0 || model.find_true_variable(name) != nullptr;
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

Schema Layout::schema() const {
  constexpr Content kReal[] = {Content::start,     Content::stop,   Content::series,
                               Content::endpoint,  Content::masked, Content::extra,
                               Content::prediction};
  Schema schema;
  for (const Column& column : columns_) {
    schema.push_back(
        {.name = column.name, .is_integer = std::ranges::count(kReal, column.content) == 0});
  }
  return schema;
}

void Layout::fill(Sampler& sampler, RecordedBatch& batch, Table& table) const {
  batch.record(sampler, shown_);
  std::size_t people = 0;
  for (std::size_t i = 0; shape_ == Shape::wide_format && i < sampler.exits().size(); ++i) {
    people += batch.rows_of(i).empty() ? 0 : 1;
  }
  table.resize(shape_ == Shape::wide_format ? people : batch.rows().size(), columns_.size());
  for (std::size_t c = 0; c < columns_.size(); ++c) fill(columns_[c], batch, table.column(c));
}

template <class Cell>
void Layout::fill_cells(const Column& column, const RecordedBatch& batch, double* cells,
                        const Cell& cell) const {
  if (shape_ == Shape::long_format) {
#pragma GCC unroll 4
    for (const Row& row : batch.rows()) *cells++ = cell(row);
    return;
  }
  for (std::size_t i = 0, count = batch.sampler().exits().size(); i < count; ++i) {
    const std::span<const Row> own = batch.rows_of(i);
    if (own.empty()) continue;
    const Row* row = column.visit                       ? row_of_visit(own, *column.visit)
                     : column.content == Content::start ? &own.front()
                                                        : &own.back();
    *cells++ = row != nullptr ? cell(*row) : std::nan("");
  }
}

void Layout::fill(const Column& column, const RecordedBatch& batch, double* cells) const {
  Sampler& sampler = batch.sampler();
  const Exit* exits = sampler.exits().data();
  const Paths& paths = sampler.paths();
  const auto each = [&](const auto& cell) { fill_cells(column, batch, cells, cell); };
  const double* values = paths.values(column.series, 0);
  const auto step = paths.visit_step(column.series);
  switch (column.content) {
    case Content::replicate: return each([&](const Row& row) { return paths.replicate(row.i); });
    case Content::id: return each([&](const Row& row) { return paths.id(row.i); });
    case Content::visit: return each([&](const Row& row) { return row.number; });
    case Content::start: return each([&](const Row& row) { return row.start; });
    case Content::stop: return each([&](const Row& row) { return row.stop; });
    case Content::event:
      return each([&](const Row& row) { return row.has_exit & exits[row.i].event; });
    case Content::censored:
      return each([&](const Row& row) { return row.has_exit & exits[row.i].censored; });
    case Content::competing:
      return each([&](const Row& row) { return row.has_exit & exits[row.i].competing; });
    case Content::series:
      return each([&](const Row& row) { return values[row.visit * step + row.i]; });
    case Content::endpoint:
      return each([&](const Row& row) { return batch.true_value(column.index, row); });
    case Content::masked:
      return each([&](const Row& row) { return batch.recorded_value(column.index, row); });
    case Content::extra:
      return each([&](const Row& row) { return column.cell(sampler, row.i, row.visit); });
    case Content::prediction:
      return each([&](const Row& row) {
        return sampler.predictor(column.index).at(row.i, row.number).mean();
      });
  }
}

}  // namespace msmsim
