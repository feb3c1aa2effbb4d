// msmsim: survival data with time-dependent confounding, from a marginal structural model.
//
// run() does what the command of its request does, and gives the same values. The functions that
// are named after the commands take the same options as text. A wrong model, study, data set or
// option throws std::invalid_argument, with the command's message. Any other failure throws
// std::runtime_error or std::bad_alloc. Calls may run on several threads at once.
#pragma once
#include <cstdint>
#include <functional>
#include <memory>
#include <msmsim/requests.hpp>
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
  // By its nature, as id and event are. With labels, it says that the column is a factor and not
  // mere text: the second of two levels may then be an event, and labels may look like numbers.
  bool is_integer = false;
};

using DataFrame = std::vector<DataColumn>;

// Throws std::invalid_argument, with the names that there are, if there is no such column.
const DataColumn& column_named(const DataFrame& frame, const std::string& name);

// Each is called on the calling thread, and may throw to end the work.
struct Monitor {
  std::function<void()> poll = {};            // several times a second
  std::function<void(double)> progress = {};  // with how much is done, from 0 to 1
  // With what the command would say on standard error, or for a check with each part of its text.
  std::function<void(const std::string&)> message = {};
};

// A request as text, and the first two parts of a Monitor.
struct Options {
  // The command's options without their dashes, in any order: {{"n", "1e4"}, {"set", "b0=-3"}}.
  // Where the command would draw a fresh seed, "default-seed" may give one. For verify,
  // {"regime", ""} starts another regime. Only check and study take "output".
  std::vector<std::pair<std::string, std::string>> values = {};
  std::function<void()> poll = {};
  std::function<void(double)> progress = {};
};

// An argument of a call from another language. Its name is as in Options, with _ or -. Text is read
// as the command reads it, and a NamedValue is for "set" or "target".
struct OptionValue {
  std::string name;
  std::variant<std::string, std::vector<double>, NamedValue> value;
};

using OptionValues = std::vector<OptionValue>;

void fill(SimulateRequest& request, const OptionValues& values);
void fill(CheckPageRequest& request, const OptionValues& values);
void fill(VerifyRequest& request, const OptionValues& values);
void fill(CalibrateRequest& request, const OptionValues& values);
void fill(TruthRequest& request, const OptionValues& values);
void fill(FitRequest& request, const OptionValues& values);
void fill(StudyRequest& request, const OptionValues& values);

template <class Request>
Request request_of(const OptionValues& values) {
  Request request;
  fill(request, values);
  return request;
}

// An error or a note, with that language's arguments and functions in place of flags and commands.
enum class Language { r, python };
std::string in_terms_of(Language language, const std::string& message);

// A simulation that gives its rows in parts, so that memory stays bounded.
class Simulator {
 public:
  static Simulator from(const File& model, const SimulateRequest& request,
                        const Monitor& monitor = {});
  Simulator(const File& model, const Options& options);

  std::uint64_t seed() const;
  // Over all its replicates.
  std::uint64_t individuals() const;
  // A part of this many individuals takes some tens of megabytes.
  std::uint64_t usual_part() const;
  // With shared cohorts: what their audit found. Otherwise empty.
  std::string audit() const;
  // Any warnings about the model, or about the noise of shared cohorts.
  std::string notes() const;
  // Of `count` individuals, or as many as are left, after the first `skipped`.
  DataFrame rows(std::uint64_t skipped = 0, std::uint64_t count = UINT64_MAX) const;

 private:
  struct State;
  explicit Simulator(std::shared_ptr<const State> state);

  std::shared_ptr<const State> state_;
};

struct Written {
  std::uint64_t seed = 0, individuals = 0;
};

struct Verified {
  bool passed = false;
  std::uint64_t seed = 0;
  std::string text, html;
  DataFrame checks, survival;
  DataFrame calibration;  // the checks of failure_probability
  DataFrame endpoints;    // their means, simulated and by the MSM
};

struct Calibrated {
  bool reached = false;  // if not, the parameters are the closest that were found
  std::uint64_t seed = 0;
  DataFrame parameters, targets;
  std::string text, notes;  // the notes warn about the model, and say what was missed
};

struct TrueEffects {
  std::uint64_t seed = 0;
  DataFrame curves;
  std::string text,
      notes;  // the notes have warnings, as of a regime that the MSM does not describe
};

struct Fitted {
  std::uint64_t seed = 0;
  DataFrame estimates, problems;
  std::string notes;  // the problems, in words

  // Whether one data set lacks some estimate, or several lack all.
  bool has_failed() const;
};

struct Studied {
  std::uint64_t seed = 0;
  DataFrame estimates, summary, problems;
  std::string notes, html;
};

// Estimators of the caller's own, for a study.
struct EstimatorFunctions {
  struct Call {
    std::string estimator;
    DataFrame data;
    std::vector<NamedValue> scenario;  // n, rep and seed, then the model's parameters
    std::string scenario_name = {};    // empty unless the study has [[scenarios]]
  };
  struct Reply {
    DataFrame table;  // term and estimate, and perhaps se, lower, upper, df, method and truth
    std::vector<std::string> warnings = {};
    std::string error = {};  // if there is one, the estimator has failed on this data set
  };

  // Each name, with a text such as its source, by which a study's folder notices a change.
  std::vector<std::pair<std::string, std::string>> definitions = {};
  // Gives a reply for each call. It is called on the calling thread, and may throw to end the work.
  std::function<std::vector<Reply>(std::vector<Call>)> run = {};
  unsigned workers = 1;  // with more than one, run() is given enough calls for them all
};

DataFrame run(const File& model, const SimulateRequest& request, const Monitor& monitor = {});
Written run(const File& model, const WriteRequest& request, const Monitor& monitor = {});
// These two return what the command prints.
std::string run(const File& model, const CheckRequest& request, const Monitor& monitor = {});
std::string run(const File& model, const CheckPageRequest& request, const Monitor& monitor = {});
Verified run(const File& model, const VerifyRequest& request, const Monitor& monitor = {});
Calibrated run(const File& model, const CalibrateRequest& request, const Monitor& monitor = {});
TrueEffects run(const File& model, const TruthRequest& request, const Monitor& monitor = {});
// The data are long: a path, or columns. A model takes the place of the one that the study names.
Fitted run(const File& study, std::variant<std::string, DataFrame> data, const FitRequest& request,
           const Monitor& monitor = {}, const std::optional<File>& model = std::nullopt);
Studied run(const File& study, const StudyRequest& request, const Monitor& monitor = {},
            const std::optional<File>& model = std::nullopt,
            const EstimatorFunctions& functions = {});
void run(const MergeRequest& request, const Monitor& monitor = {});

inline DataFrame simulate(const File& model, const Options& options) {
  return Simulator(model, options).rows();
}
std::string check(const File& model, const Options& options = {});
Verified verify(const File& model, const Options& options = {});
Calibrated calibrate(const File& model, const Options& options);
TrueEffects truth(const File& model, const Options& options = {});
Fitted fit(const File& study, std::variant<std::string, DataFrame> data,
           const Options& options = {});
Fitted fit(const File& study, std::variant<std::string, DataFrame> data, const Options& options,
           const std::optional<File>& model);
Studied study(const File& study, const Options& options = {},
              const std::optional<File>& model = std::nullopt);
Studied study(const File& study, const Options& options, const std::optional<File>& model,
              const EstimatorFunctions& functions);

// Of a model or a study, as UTF-8 whatever it was saved in.
std::string read_text(const std::string& path);
// One of those that `msmsim init` prints.
File example(const std::string& name = "starter");
std::vector<std::string> example_names();
// What `msmsim devices` prints.
std::string describe_devices();
const char* version();

}  // namespace msmsim
#pragma GCC visibility pop
