// What the public functions have in common.
#pragma once
#include <memory>
#include <msmsim/msmsim.hpp>
#include <optional>
#include <stdexcept>

#include "host/api/options.hpp"
#include "host/base/notices.hpp"
#include "host/base/output_file.hpp"
#include "host/base/stopwatch.hpp"
#include "host/model/model.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {

void say(const Monitor& monitor, const std::string& text);

// Runs the body of a public function.
template <class Body>
auto guarded(const Monitor& monitor, const Body& body) {
  // A poll may be slow, as where it waits for Python's lock.
  constexpr double kSecondsBetweenPolls = 0.05;
  Stopwatch since;
  std::optional<StopCheck> stop_check;
  if (monitor.poll) {
    stop_check.emplace([&] {
      if (since.seconds() < kSecondsBetweenPolls) return;
      monitor.poll();
      since = {};
    });
  }
  const NoticeSink notices([&](const std::string& lines) { say(monitor, lines); });
  try {
    return body();
  } catch (const InputError& error) {
    throw std::invalid_argument(error.what());
  }
}

void report_progress(const Monitor& monitor, double share);

// The `notes` of a result: a line for each text that is not empty, with no newline at the end.
std::string in_lines(std::vector<std::string> texts, const std::vector<std::string>& more);

std::shared_ptr<const Source> load_file(const File& file);
// Refuses an output that is the model or its data.
Model load_model(const File& file, const std::string& output = "");

// As OutputFile takes it, for which standard output has no name.
inline std::string file_name_of(const std::string& output) { return output == "-" ? "" : output; }

// Warns if the name promises another format than the one that is written, such as "CSV" or "HTML".
void warn_of_format(const Monitor& monitor, const std::string& output, std::string_view written);

// The `output` of a request, which may be empty. It is opened before the work, so that a wrong name
// costs no time.
class OptionalOutput {
 public:
  OptionalOutput(const std::string& output, std::string_view format, const Monitor& monitor);

  void write(const std::function<std::string()>& text);

 private:
  std::optional<OutputFile> file_;
};

}  // namespace msmsim
