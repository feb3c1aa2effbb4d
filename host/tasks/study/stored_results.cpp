#include "host/tasks/study/stored_results.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>

#include "host/io/text/json.hpp"

namespace msmsim {
namespace {

// JSON has no NaN and no infinity.
Json to_json(double value) {
  return std::isfinite(value) ? Json(value) : Json(fmt::format("{}", value));
}

double number_of(const Json& json) {
  return json.is_string() ? std::strtod(json.get<std::string>().c_str(), nullptr)
                          : json.get<double>();
}

void add_line(const Json& line, StudyResults& results) {
  Estimates estimates;
  for (const Json& row : line.at("estimates")) {
    estimates.rows.push_back({.method = row.at(0),
                              .term = row.at(1),
                              .estimate = number_of(row.at(2)),
                              .se = number_of(row.at(3)),
                              .lower = number_of(row.at(4)),
                              .upper = number_of(row.at(5)),
                              .truth = row.size() > 6 ? number_of(row.at(6)) : NAN});
  }
  for (const Json& problem : line.at("problems")) {
    estimates.problems.push_back({.method = problem.at(0),
                                  .kind = problem.at(1),
                                  .cause = problem.at(2),
                                  .count = problem.at(3)});
  }
  results[{line.at("scenario").get<std::size_t>() - 1, line.at("rep"), line.value("source", "")}] =
      std::move(estimates);
}

}  // namespace

std::string to_line(const ResultKey& key, const Estimates& estimates) {
  Json line{{"scenario", key.scenario + 1},
            {"rep", key.replicate},
            {"estimates", Json::array()},
            {"problems", Json::array()}};
  if (!key.source.empty()) line["source"] = key.source;
  for (const Estimate& row : estimates.rows) {
    line["estimates"].push_back({row.method, row.term, to_json(row.estimate), to_json(row.se),
                                 to_json(row.lower), to_json(row.upper)});
    if (!std::isnan(row.truth)) line["estimates"].back().push_back(row.truth);
  }
  for (const Problem& problem : estimates.problems) {
    line["problems"].push_back({problem.method, problem.kind, problem.cause, problem.count});
  }
  return to_text(line, -1);
}

std::size_t read_results(const std::string& text, const std::string& path, StudyResults& results) {
  std::size_t start = 0;
  for (std::size_t end = 0; (end = text.find('\n', start)) != std::string::npos; start = end + 1) {
    const Json line = Json::parse(text.substr(start, end - start), nullptr, false);
    if (!line.is_discarded()) reading(path, [&] { add_line(line, results); });
  }
  return start;
}

}  // namespace msmsim
