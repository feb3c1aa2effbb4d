// Runs models for tests.
#pragma once
#include <gmock/gmock.h>

#include <map>
#include <string>
#include <vector>

#include "host/output/dataset.hpp"

namespace msmsim::test {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;
using Column = std::vector<double>;

constexpr Resources kCpu{.backend = Backend::cpu};

// A scenario whose parameters are spelled as --set takes them.
struct Overrides {
  std::vector<std::string> parameters;
  Regime regime;
  std::optional<std::uint32_t> matches;
  Method method = Method::matches;
  std::optional<std::uint32_t> shared_size;

  operator Scenario() const;
};

// A SimulateRequest that is never left to a fresh seed.
struct Request {
  std::uint32_t n = 1;
  std::uint64_t seed = 0;
  std::optional<std::uint32_t> replicates;
  Overrides overrides;
  Shape shape = Shape::long_format;
  std::vector<std::string> with;
  std::optional<std::uint64_t> match_seed;
  std::optional<std::uint32_t> replicate;
  std::optional<Shard> shard;
};

struct Data {
  std::vector<std::string> names;
  std::map<std::string, Column> columns;
  Counts counts;

  const Column& operator[](const std::string& name) const { return columns.at(name); }
  std::size_t rows() const { return columns.at("id").size(); }
};

// The file is called model.toml. Its "cohort.csv" is that of the examples.
std::shared_ptr<const Source> source_of(const std::string& text);
Model model_of(const std::string& text);
std::string example(const std::string& name);
// A file of tests/models.
std::string test_model(const std::string& name);
std::string replaced(std::string text, const std::string& from, const std::string& to);
// Adds an outcome that nobody fails from, with no matches.
std::string without_failure(const std::string& text);

Dataset dataset_of(const std::string& model, const Request& request,
                   const Resources& resources = kCpu);
Data simulate(const std::string& model, const Request& request, const Resources& resources = kCpu);
std::string csv_of(const std::string& model, const Request& request,
                   const Resources& resources = kCpu);
// The message of the InputError that the work, or the run, must end in.
std::string refusal_of(const std::function<void()>& work);
std::string error_of(const std::string& model, const Request& request = {.n = 50},
                     const Resources& resources = kCpu);

// Runs the body under each instruction set of this CPU.
void for_each_instruction_set(const std::function<void()>& body);

}  // namespace msmsim::test
