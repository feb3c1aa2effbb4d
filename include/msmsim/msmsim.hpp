// msmsim: survival data with time-dependent confounding, from a marginal structural model.
//
// Each function does what the command of its name does, and gives the same values. A wrong model,
// study, data set or option throws std::invalid_argument, with the command's message. Any other
// failure throws std::runtime_error or std::bad_alloc. Calls may run on several threads at once.
#pragma once
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#pragma GCC visibility push(default)
namespace msmsim {

// A model or a study. Without `text`, the name is a path. With it, the name serves in messages,
// and its folder is where a model's data file is looked for.
struct File {
  std::string name;
  std::optional<std::string> text = std::nullopt;
};

struct DataColumn {
  std::string name;
  std::vector<double> values;            // NaN is an empty cell
  std::vector<std::string> labels = {};  // if there are any, the values are indices of these
  bool is_integer = false;               // by its nature, as id and event are
};

using DataFrame = std::vector<DataColumn>;

struct Options {
  // The command's options without their dashes, in any order: {{"n", "1e4"}, {"set", "b0=-3"}}.
  // Where the command would draw a fresh seed, "default-seed" may give one.
  std::vector<std::pair<std::string, std::string>> values = {};
  // Both are called on the calling thread, and may throw to end the work. The first comes several
  // times a second. The second is told how much is done, from 0 to 1.
  std::function<void()> poll = {};
  std::function<void(double)> progress = {};
};

// A simulation that gives its rows in parts, so that memory stays bounded.
class Simulator {
 public:
  // Takes n, seed, match-seed, shape, replicates, replicate, shard, set, do, method, matches, with,
  // backend, threads and batch.
  Simulator(const File& model, const Options& options);

  std::uint64_t seed() const;
  // Over all its replicates.
  std::uint64_t individuals() const;
  // A part of this many individuals takes some tens of megabytes.
  std::uint64_t usual_part() const;
  // Of `count` individuals, or as many as are left, after the first `skipped`.
  DataFrame rows(std::uint64_t skipped = 0, std::uint64_t count = UINT64_MAX) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

inline DataFrame simulate(const File& model, const Options& options) {
  return Simulator(model, options).rows();
}

// Takes set, do, method and matches. Returns what the command prints.
std::string check(const File& model, const Options& options = {});

struct Verified {
  bool passed = false;
  std::uint64_t seed = 0;
  std::string text, html;
  DataFrame checks, survival;
};

// Takes n, seed, set, do, method, matches, backend, threads and batch. {"regime", ""} starts
// another regime, as does a "do" that names a treatment again.
Verified verify(const File& model, const Options& options = {});

struct Calibrated {
  bool reached = false;  // if not, the parameters are the closest that were found
  std::uint64_t seed = 0;
  DataFrame parameters, targets;
  std::string text, notes;  // the notes say what was missed
};

// Takes vary, target, n, seed, set, do, method, matches, backend, threads and batch.
Calibrated calibrate(const File& model, const Options& options);

struct TrueEffects {
  std::uint64_t seed = 0;
  DataFrame curves;
  std::string text, notes;  // the notes name each regime that the MSM does not describe
};

// Takes do, versus, times, n, seed, set, method, matches, backend, threads and batch.
TrueEffects truth(const File& model, const Options& options = {});

struct Fitted {
  std::uint64_t seed = 0;
  DataFrame estimates, problems;
  std::string notes;  // the problems, in words
};

// The data are long: a path, or columns. Takes bootstrap, seed and threads.
Fitted fit(const File& study, std::variant<std::string, DataFrame> data,
           const Options& options = {});

struct Studied {
  std::uint64_t seed = 0;
  DataFrame estimates, summary, problems;
  std::string notes, html;
};

// Takes output, replicates, bootstrap, seed, set, do, method, matches, shard, backend, threads and
// batch. Without output, nothing is stored. A model takes the place of the one that the study
// names.
Studied study(const File& study, const Options& options = {},
              const std::optional<File>& model = std::nullopt);

// Of a model or a study, as UTF-8 whatever it was saved in.
std::string read_text(const std::string& path);
// One of those that `msmsim init` prints.
File example(const std::string& name = "starter");
const char* version();

}  // namespace msmsim
#pragma GCC visibility pop
