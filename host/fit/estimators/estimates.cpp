#include "host/fit/estimators/estimates.hpp"

namespace msmsim {

void Estimates::note(const Problem& problem) {
  for (Problem& known : problems) {
    if (known.method != problem.method || known.kind != problem.kind ||
        known.cause != problem.cause) {
      continue;
    }
    known.count += problem.count;
    return;
  }
  problems.push_back(problem);
}

std::vector<Cell> cells_of(const Estimate& row, std::vector<Cell> leading) {
  leading.insert(leading.end(), {row.method, row.term, row.estimate, row.se, row.lower, row.upper});
  return leading;
}

std::vector<Cell> cells_of(const Problem& problem, std::vector<Cell> leading) {
  leading.insert(leading.end(),
                 {problem.method, problem.kind, problem.cause, static_cast<double>(problem.count)});
  return leading;
}

std::vector<std::string> estimate_columns(std::vector<std::string> leading) {
  leading.insert(leading.end(), {"method", "term", "estimate", "se", "lower", "upper"});
  return leading;
}

std::vector<std::string> problem_columns(std::vector<std::string> leading) {
  leading.insert(leading.end(), {"method", "kind", "cause", "count"});
  return leading;
}

}  // namespace msmsim
