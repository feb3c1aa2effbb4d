// What each function of msmsim.hpp can be asked. A field means what the command's option of that
// name means. With C++20, name the fields: SimulateRequest{.n = 100, .seed = 1}.
#pragma once
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace msmsim {

// A parameter and its value, or a target and its proportion.
struct NamedValue {
  std::string name;
  double value = 0;
  // As it was typed, if it was: "b0 = -3.0". Records and errors quote it while it says the same.
  std::string spelling = {};
};

// An assignment for each treatment that is set: {"A = k >= 3", "C = 0"}.
using Regime = std::vector<std::string>;

enum class Method { matches, table, shared };

// Changes to a model that come from outside its file.
struct Scenario {
  std::vector<NamedValue> parameters = {};  // --set
  Regime regime = {};                       // --do
  std::optional<std::uint32_t> matches = {};
  Method method = Method::matches;
  std::optional<std::uint32_t> shared_size = {};
};

enum class Backend { automatic, cpu, cuda };

// How the work is done. None of this changes the data.
struct Resources {
  Backend backend = Backend::automatic;
  unsigned threads = 0;            // 0 for every core
  std::size_t batch = 0;           // 0 for a size that suits the back end
  std::optional<int> device = {};  // one GPU in place of all
};

// One of several consecutive parts, whose sizes differ by one at most.
struct Shard {
  std::uint32_t index = 1, count = 1;  // the index counts from 1
};

enum class Shape { long_format, wide_format };

// In every request, `default_seed` serves where the command would draw a fresh seed. An `output` is
// the name of a file, or "-" for standard output. Without one, nothing is written.

struct SimulateRequest {
  std::uint32_t n = 0;  // required
  std::optional<std::uint64_t> seed = {};
  Scenario scenario = {};
  Shape shape = Shape::long_format;
  std::vector<std::string> with = {};
  std::optional<std::uint32_t> replicates = {}, replicate = {};
  std::optional<Shard> shard = {};
  std::optional<std::uint64_t> match_seed = {}, default_seed = {};
  Resources resources = {};
};

// A simulation into a file, with its record beside it.
struct WriteRequest {
  SimulateRequest data = {};
  std::string output = "-";
  bool resume = false;
};

struct CheckRequest {
  Scenario scenario = {};
};

// A check that also writes a page of HTML, with the model's equations and causal diagram.
struct CheckPageRequest {
  CheckRequest check = {};
  std::string output = {};  // it cannot be standard output
};

struct VerifyRequest {
  std::optional<std::uint32_t> n = {};  // for each regime; by default, what takes some seconds
  std::optional<std::uint64_t> seed = {};
  Scenario scenario = {};  // its regime, if it has one, is checked first
  // In place of the usual regimes. A list that names a treatment again is split: {A=1, A=0} is two.
  std::vector<Regime> regimes = {};
  std::string output = {};  // for the page of HTML; it cannot be standard output
  std::optional<std::uint64_t> default_seed = {};
  Resources resources = {};
};

struct CalibrateRequest {
  std::vector<std::string> vary = {};
  std::vector<NamedValue> targets = {};
  std::optional<std::uint32_t> n = {};  // by default, what takes some seconds for each trial
  std::optional<std::uint64_t> seed = {};
  Scenario scenario = {};  // a parameter that is varied starts from its value here
  std::optional<std::uint64_t> default_seed = {};
  Resources resources = {};
};

struct TruthRequest {
  Scenario scenario = {};
  Regime versus = {};
  std::vector<double> times = {};       // by default, the end of each visit's interval
  std::optional<std::uint32_t> n = {};  // by default, what takes some seconds
  std::optional<std::uint64_t> seed = {};
  std::string output = {};  // for the curves
  std::optional<std::uint64_t> default_seed = {};
  Resources resources = {};
  bool bound = false;  // adds the efficiency bounds of the risks
};

struct FitRequest {
  std::optional<std::uint32_t> bootstrap = {};
  std::optional<std::uint64_t> seed = {};
  std::string output = {};  // for the estimates
  std::optional<std::uint64_t> default_seed = {};
  unsigned threads = 0;  // 0 for every core
};

// A command that reads one data set as CSV, and prints its estimates. See docs/estimators.md.
struct EstimatorCommand {
  std::string name, command;
};

struct StudyRequest {
  std::optional<std::uint32_t> replicates = {}, bootstrap = {};
  std::optional<std::uint64_t> seed = {};
  Scenario scenario = {};  // a parameter that is set takes the place of its axis, as does n
  std::optional<Shard> shard = {};
  std::string output = {};  // a folder
  std::optional<std::uint64_t> default_seed = {};
  Resources resources = {};
  std::vector<EstimatorCommand> estimators = {};
  std::optional<double> estimator_timeout = {};  // in seconds, for each call of a command
  std::vector<std::string> with = {};
  std::string scenario_name = {};  // --scenario: the one of [[scenarios]] to run
};

struct MergeRequest {
  std::vector<std::string> parts = {};  // files of simulate, or folders of study
  std::string output = "-";
};

}  // namespace msmsim
#pragma GCC visibility pop
