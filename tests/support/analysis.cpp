#include "tests/support/analysis.hpp"

#include <utility>

#include "host/io/text/text_file.hpp"

namespace msmsim::test {

AnalysisPlan plan_of(const std::string& keys) {
  return parse_study(make_source("study.toml", "[analysis]\n" + keys)).analyses[0];
}

Frame frame_of(const std::string& csv, const std::vector<WantedColumn>& wanted) {
  std::string_view rest = csv;
  return read_data(
      "data.csv", [&] { return std::exchange(rest, {}); }, wanted);
}

FitResult fit_csv(const std::string& csv, const std::string& keys, unsigned threads) {
  const AnalysisPlan plan = plan_of(keys);
  return fit_data(frame_of(csv, plan.columns()), "data.csv", plan, 1, threads);
}

Study study_of(const std::string& text, const std::string& model, const StudyOptions& options) {
  return {parse_study(make_source("study.toml", text)), model_of(model), options};
}

std::vector<std::string> texts_of(const Frame& frame, const std::string& column) {
  std::vector<std::string> texts;
  for (const double value : frame[column].values) texts.push_back(frame[column].text_of(value));
  return texts;
}

Column values_of(const Frame& frame, const std::string& column, const std::string& method,
                 const std::string& term) {
  const std::vector<std::string> methods = texts_of(frame, "method");
  const std::vector<std::string> terms = texts_of(frame, "term");
  Column values;
  for (std::size_t row = 0; row < frame.rows(); ++row) {
    if (methods[row] == method && (term.empty() || terms[row] == term)) {
      values.push_back(frame[column].values[row]);
    }
  }
  return values;
}

}  // namespace msmsim::test
