// The plots of a study's report.
#pragma once
#include <functional>
#include <string>
#include <vector>

#include "host/report/html.hpp"
#include "host/tasks/study/summary.hpp"

namespace msmsim {

// With more scenarios than this, a long part of the page starts folded.
constexpr std::size_t kMostUnfolded = 12;

// The rows of the summary that have one term.
struct TermResults {
  std::string term;
  std::vector<const Performance*> rows;
};

std::vector<TermResults> by_term(const StudyTables& tables);

struct Plotted {
  std::string label;
  double reference = NAN;
  bool is_proportion = false;
  // Its value is y, which is NaN to leave the row out.
  std::function<Point(const Performance&)> point;
};

// With a bar of 1.96 Monte Carlo SEs each way.
Plotted plotted_measure(std::string label, Measured Performance::*measure, double reference);

// One for each term that has the measure, with a row for each scenario that has it.
std::vector<Chart> charts_of(const Plotted& plotted, const Study& study, const StudyTables& tables);

// A method has the same in every chart.
std::size_t colour_of(const std::string& method, const StudyTables& tables);

// That of all the methods' intervals, or NaN if they differ.
double common_level(const Study& study, const StudyTables& tables);

// Under a heading, unless there are none.
void add_charts(std::string_view title, std::string_view text, const std::vector<Chart>& charts,
                Page& page);

// Nothing is added if no term has both a true value and intervals.
void add_zip_plots(const Study& study, const StudyTables& tables, Page& page);

}  // namespace msmsim
