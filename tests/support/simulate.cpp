#include "tests/support/simulate.hpp"

#include "host/io/tables/csv_writer.hpp"
#include "host/io/text/examples.hpp"
#include "host/io/text/text_file.hpp"
#include "host/model/parse/parse.hpp"
#include "host/model/scenario.hpp"
#include "kernels/cpu/engine.hpp"

namespace msmsim::test {

Overrides::operator Scenario() const {
  Scenario scenario{
      .regime = regime, .matches = matches, .method = method, .shared_size = shared_size};
  for (const std::string& text : parameters) {
    scenario.parameters.push_back(read_named_value(kSetOption, text));
  }
  return scenario;
}

std::shared_ptr<const Source> source_of(const std::string& text) {
  const std::string file = "\"cohort.csv\"";
  const bool has_data = text.find(file) != std::string::npos;
  return std::make_shared<const Source>(Source{
      "model.toml",
      has_data ? replaced(text, file, "'" MSMSIM_SOURCE_DIR "/examples/cohort.csv'") : text});
}

Model model_of(const std::string& text) { return parse_model(source_of(text)); }

std::string example(const std::string& name) { return example_source(name)->text; }

std::string test_model(const std::string& name) {
  return read_source(MSMSIM_SOURCE_DIR "/tests/models/" + name + ".toml")->text;
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  const std::size_t at = text.find(from);
  if (at == std::string::npos) throw std::logic_error("the model has no " + from);
  return text.replace(at, from.size(), to);
}

std::string without_failure(const std::string& text) {
  return text + "\n[outcome]\nprobability = 0\nrisk_score = 0\nrho = 0\n[matches]\nsize = 1\n";
}

Dataset dataset_of(const std::string& model, const Request& request, const Resources& resources) {
  return {model_of(model),
          {.n = request.n,
           .seed = request.seed,
           .scenario = request.overrides,
           .shape = request.shape,
           .with = request.with,
           .replicates = request.replicates,
           .replicate = request.replicate,
           .shard = request.shard,
           .match_seed = request.match_seed,
           .resources = resources}};
}

Data simulate(const std::string& model, const Request& request, const Resources& resources) {
  const Dataset dataset = dataset_of(model, request, resources);
  Data data{dataset.columns()};
  data.counts = dataset.run([&](const Table& rows) -> Delivery {
    return [&, rows] {
      for (std::size_t c = 0; c < rows.columns(); ++c) {
        Column& column = data.columns[data.names[c]];
        column.insert(column.end(), rows.column(c), rows.column(c) + rows.rows());
      }
    };
  });
  return data;
}

std::string csv_of(const std::string& model, const Request& request, const Resources& resources) {
  const Dataset dataset = dataset_of(model, request, resources);
  std::string text = csv_header(dataset.columns());
  dataset.run(
      [&](const Table& rows) -> Delivery { return [&, part = csv_rows(rows)] { text += part; }; });
  return text;
}

std::string error_of(const std::string& model, const Request& request, const Resources& resources) {
  return refusal_of([&] { simulate(model, request, resources); });
}

std::string refusal_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

void for_each_instruction_set(const std::function<void()>& body) {
  for (const std::string& name : cpu::instruction_sets()) {
    SCOPED_TRACE(name);
    cpu::use_instruction_set(name);
    ASSERT_EQ(cpu::instruction_set(), name);
    body();
  }
  cpu::use_instruction_set("");
}

}  // namespace msmsim::test
