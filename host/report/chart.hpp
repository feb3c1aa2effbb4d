// Small charts, as SVG that needs no script, font or style sheet.
#pragma once
#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace msmsim {

// One that is not finite is left out.
struct Point {
  double x = 0, y = 0;
  double margin = 0;  // half of its error bar, which lies along x where the chart has rows
  double offset = 0;  // of the middle of that bar
};

// At x = 0, with Wilson's 95% interval, which stays within 0 and 1.
Point proportion_point(double share, double count);

struct Trace {
  enum class Style { dots, line, dots_and_line, bars };
  std::string label;  // empty to leave it out of the legend
  Style style = Style::dots;
  std::size_t colour = 0;
  std::vector<Point> points;
};

struct Chart {
  std::string title, x_label, y_label;
  std::vector<Trace> traces;
  std::vector<std::string> rows;  // if there are any, y counts them from 0 at the top
  double reference = NAN;  // a dashed line: at this x where there are rows, and else at this y
  bool x_is_log = false;   // x holds logarithms to base 10
  bool is_of_proportions = false;  // so that the axis of its bars stays within 0 and 1
};

// Confidence intervals, stacked from those that hold the truth best up to those that miss it most.
struct ZipPlot {
  std::string title;
  std::vector<std::pair<double, double>> intervals;
  double truth = 0, level = 0.95;
  double from = 0, to = 0;  // of its axis, beyond which an interval is cut
};

std::string to_svg(const Chart& chart);
std::string to_svg(const ZipPlot& plot);

}  // namespace msmsim
