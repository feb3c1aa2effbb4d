// What an analysis of one data set gives.
#pragma once
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "host/io/tables/frame.hpp"

namespace msmsim {

// The numbers are NaN where the method failed.
struct Estimate {
  std::string method, term;
  double estimate = NAN, se = NAN, lower = NAN, upper = NAN;
  double truth = NAN;  // of this data set, where the user's estimator gives one
};

struct Problem {
  std::string method;
  // "failed": the method lacks estimates. "warning": it has. "resamples": it has, and `count` of
  // the bootstrap's resamples were affected.
  std::string kind, cause;
  std::uint32_t count = 1;
};

struct Estimates {
  std::vector<Estimate> rows;
  std::vector<Problem> problems;

  // Counts it with any that is the same.
  void note(const Problem& problem);
};

// The cells of a row or a problem, after the `leading` ones, and the names of those cells.
std::vector<Cell> cells_of(const Estimate& row, std::vector<Cell> leading);
std::vector<Cell> cells_of(const Problem& problem, std::vector<Cell> leading);
std::vector<std::string> estimate_columns(std::vector<std::string> leading);
std::vector<std::string> problem_columns(std::vector<std::string> leading);

}  // namespace msmsim
