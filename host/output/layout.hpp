// The columns of the output, and how a sampled batch fills them.
#pragma once
#include <optional>
#include <string>
#include <vector>

#include "host/io/tables/frame.hpp"
#include "host/output/extra_columns.hpp"
#include "host/output/rows.hpp"

namespace msmsim {

enum class ReplicateColumn { shown, left_out };

class Layout {
 public:
  // `extras` are the names of --with.
  Layout(const CompiledModel& compiled, Shape shape, ReplicateColumn replicates,
         const std::vector<std::string>& extras);

  // What --with may name.
  static std::vector<std::string> extras(const Model& model);

  std::vector<std::string> names() const;
  Schema schema() const;
  // `rows` is scratch.
  void fill(Sampler& sampler, std::vector<Row>& rows, Table& table) const;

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
    const CompiledEndpoint* endpoint = nullptr;
    std::size_t prediction = 0;  // among the compiled model's
  };

  void add(const Column& column);
  void add_variable(const Variable& variable);
  void add_extra(const std::string& name);
  void reject_repeated_names() const;
  void fill(const Column& column, Sampler& sampler, const std::vector<Row>& rows,
            double* cells) const;

  const CompiledModel& compiled_;
  Shape shape_;
  std::vector<Column> columns_;
  std::vector<Series> shown_;  // the variables among them
};

}  // namespace msmsim
