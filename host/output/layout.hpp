// The columns of the output, and how a sampled batch fills them.
#pragma once
#include <optional>
#include <string>
#include <vector>

#include "host/io/tables/frame.hpp"
#include "host/output/extra_columns.hpp"
#include "host/output/recorded_batch.hpp"

namespace msmsim {

enum class ReplicateColumn { shown, left_out };

class Layout {
 public:
  // `extras` are the names of --with.
  Layout(const CompiledModel& compiled, Shape shape, ReplicateColumn replicates,
         const std::vector<std::string>& extras);

  // What --with may name.
  static std::vector<std::string> extras(const Model& model);
  // Those, and NAME.true of a variable that is never missing.
  static bool can_add(const Model& model, const std::string& name);

  std::vector<std::string> names() const;
  Schema schema() const;
  void fill(Sampler& sampler, RecordedBatch& batch, Table& table) const;

 private:
  enum class Content {
    replicate,
    id,
    visit,
    start,
    stop,
    event,
    censored,
    competing,
    series,
    endpoint,
    masked,
    extra,
    prediction
  };
  struct Column {
    std::string name;
    Content content;
    Series series{};
    std::optional<std::uint32_t> visit{};  // of a wide column that has one
    Span span{};
    ExtraColumn::Cell cell = nullptr;
    std::size_t index = 0;  // of its variable, or among the compiled model's predictions
  };

  void add(const Column& column);
  enum class Values { recorded, complete };

  void add_variable(const Variable& variable, Values values = Values::recorded);
  void add_extra(const std::string& name);
  void reject_repeated_names() const;
  template <class Cell>
  void fill_cells(const Column& column, const RecordedBatch& batch, double* cells,
                  const Cell& cell) const;
  void fill(const Column& column, const RecordedBatch& batch, double* cells) const;

  const CompiledModel& compiled_;
  Shape shape_;
  std::vector<Column> columns_;
  std::vector<Series> shown_;  // the variables among them
};

}  // namespace msmsim
