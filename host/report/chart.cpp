#include "host/report/chart.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/report/html.hpp"

namespace msmsim {
namespace {

// Okabe and Ito's colours, which the colour-blind can tell apart, and three more.
constexpr std::string_view kColours[] = {"#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00",
                                         "#56b4e9", "#000000", "#8c564b", "#7f3fbf", "#999999"};
constexpr double kLetterWidth = 6.4;
constexpr double kLineHeight = 17;

std::string_view colour_of(const Trace& trace) {
  return kColours[trace.colour % std::size(kColours)];
}

double width_of(std::string_view text) { return kLetterWidth * static_cast<double>(text.size()); }

// Maps values to pixels.
struct Scale {
  double low = HUGE_VAL, high = -HUGE_VAL, from = 0, to = 0;

  void cover(double value) {
    if (std::isfinite(value)) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  void pad() {
    if (low > high) low = high = 0;
    const double size = std::max({std::abs(low), std::abs(high), 1e-100});
    const double room = high - low > 1e-6 * size ? 0.04 * (high - low) : std::max(0.1 * size, 0.01);
    low -= room;
    high += room;
  }
  // It leaves room for a dot at either end, but for no tick beyond it.
  void keep_near_proportions() {
    const double room = 0.03 * (std::min(high, 1.0) - std::max(low, 0.0));
    low = std::max(low, -room);
    high = std::min(high, 1 + room);
  }
  double operator()(double value) const {
    return from + (value - low) / (high - low) * (to - from);
  }

  std::vector<double> ticks(double least_step) const {
    const double rough = std::max((high - low) / 6, least_step);
    const double power = std::pow(10, std::floor(std::log10(rough)));
    const double step = power * (rough <= power       ? 1
                                 : rough <= 2 * power ? 2
                                 : rough <= 5 * power ? 5
                                                      : 10);
    std::vector<double> ticks;
    for (double index = std::ceil(low / step); index * step <= high && ticks.size() < 20; ++index) {
      ticks.push_back(index * step + 0.0);
    }
    return ticks;
  }
};

class Drawing {
 public:
  explicit Drawing(const Chart& chart) : chart_(chart), has_rows_(!chart.rows.empty()) {
    for (const Trace& trace : chart.traces) {
      for (const Point& point : trace.points) {
        x_.cover(point.x);
        y_.cover(point.y);
        for (const double side : {point.offset - point.margin, point.offset + point.margin}) {
          has_rows_ ? x_.cover(point.x + side) : y_.cover(point.y + side);
        }
      }
      if (trace.style == Trace::Style::bars) y_.cover(0);
    }
    (has_rows_ ? x_ : y_).cover(chart.reference);
    x_.pad();
    y_.pad();
    if (chart.is_of_proportions) (has_rows_ ? x_ : y_).keep_near_proportions();
    x_.from = 58;
    for (const std::string& row : chart.rows) x_.from = std::max(x_.from, width_of(row) + 12);
    x_.to = x_.from + (has_rows_ ? 320 : 460);
    const auto rows = static_cast<double>(chart.rows.size());
    if (has_rows_) {
      y_.low = rows - 0.5;
      y_.high = -0.5;
    }
    y_.to = draw_legend() + 12;
    y_.from = y_.to + (has_rows_ ? row_height() * rows : 260);
  }

  std::string finish() && {
    text(x_.from, 16, chart_.title, R"(font-size="14" font-weight="600")");
    draw_axes();
    for (const Trace& trace : chart_.traces) draw(trace);
    return fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0:.0f}" height="{1:.0f}" viewBox="0 0 {0:.0f} {1:.0f}" )"
        R"(role="img" font-family="sans-serif" font-size="12" fill="#222"><title>{2}</title>)"
        "\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{3}</svg>\n",
        x_.to + 16, y_.from + 42, escape_html(chart_.title), svg_);
  }

 private:
  double row_height() const {
    return std::max(24.0, 8 * (static_cast<double>(chart_.traces.size()) + 1));
  }
  void text(double x, double y, std::string_view words, std::string_view attributes = "") {
    svg_ += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", x, y, attributes,
                        escape_html(words));
  }
  void line(double x1, double y1, double x2, double y2, std::string_view colour,
            std::string_view attributes = "") {
    svg_ += fmt::format("<path d=\"M{:.1f} {:.1f}L{:.1f} {:.1f}\" stroke=\"{}\" {}/>\n", x1, y1, x2,
                        y2, colour, attributes);
  }
  void dot(double x, double y, std::string_view colour) {
    svg_ +=
        fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"3\" fill=\"{}\"/>\n", x, y, colour);
  }

  // Returns how far down it reaches.
  double draw_legend() {
    double x = HUGE_VAL;
    double y = 18;
    for (const Trace& trace : chart_.traces) {
      if (trace.label.empty()) continue;
      if (x + width_of(trace.label) > x_.to) {
        x = x_.from;
        y += kLineHeight;
      }
      dot(x + 3, y - 4, colour_of(trace));
      text(x + 11, y, trace.label);
      x += width_of(trace.label) + 26;
    }
    return y;
  }

  void draw_axes() {
    constexpr std::string_view kGrid = "#e4e4e4";
    constexpr std::string_view kCentred = R"(text-anchor="middle")";
    constexpr std::string_view kRight = R"(text-anchor="end")";
    for (const double tick : x_.ticks(chart_.x_is_log ? 1 : 0)) {
      line(x_(tick), y_.from, x_(tick), y_.to, kGrid);
      text(x_(tick), y_.from + 15, fmt::format("{:g}", chart_.x_is_log ? std::pow(10, tick) : tick),
           kCentred);
    }
    for (std::size_t row = 0; row < chart_.rows.size(); ++row) {
      const double y = y_(static_cast<double>(row));
      line(x_.from, y + row_height() / 2, x_.to, y + row_height() / 2, kGrid);
      text(x_.from - 6, y + 4, chart_.rows[row], kRight);
    }
    for (const double tick : has_rows_ ? std::vector<double>() : y_.ticks(0)) {
      line(x_.from, y_(tick), x_.to, y_(tick), kGrid);
      text(x_.from - 6, y_(tick) + 4, fmt::format("{:g}", tick), kRight);
    }
    text((x_.from + x_.to) / 2, y_.from + 34, chart_.x_label, kCentred);
    text(-(y_.from + y_.to) / 2, 13, chart_.y_label,
         "text-anchor=\"middle\" transform=\"rotate(-90)\"");
    constexpr std::string_view kDashed = R"(stroke-dasharray="4 3")";
    if (std::isnan(chart_.reference)) return;
    if (has_rows_) {
      return line(x_(chart_.reference), y_.from, x_(chart_.reference), y_.to, "#555", kDashed);
    }
    line(x_.from, y_(chart_.reference), x_.to, y_(chart_.reference), "#555", kDashed);
  }

  void draw(const Trace& trace) {
    using Style = Trace::Style;
    const std::string_view colour = colour_of(trace);
    std::string path;
    for (const auto& [x, y, margin, offset] : trace.points) {
      if (!std::isfinite(x) || !std::isfinite(y)) continue;
      path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', x_(x), y_(y));
      if (margin > 0 && has_rows_)
        line(x_(x + offset - margin), y_(y), x_(x + offset + margin), y_(y), colour);
      if (margin > 0 && !has_rows_)
        line(x_(x), y_(y + offset - margin), x_(x), y_(y + offset + margin), colour);
      if (trace.style == Style::dots || trace.style == Style::dots_and_line) {
        dot(x_(x), y_(y), colour);
      }
      if (trace.style != Style::bars) continue;
      const double width = 0.85 * (x_.to - x_.from) /
                           static_cast<double>(std::max<std::size_t>(trace.points.size(), 12));
      line(x_(x), y_(0), x_(x), y_(y), colour, fmt::format("stroke-width=\"{:.1f}\"", width));
    }
    if (path.empty() || (trace.style != Style::line && trace.style != Style::dots_and_line)) return;
    svg_ += fmt::format("<path d=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"1.5\"/>\n", path,
                        colour);
  }

  const Chart& chart_;
  bool has_rows_;
  Scale x_, y_;
  std::string svg_;
};

}  // namespace

Point proportion_point(double share, double count) {
  const double pull = 1.96 * 1.96 / count;
  return {
      .y = share,
      .margin = std::sqrt(pull * std::max(share * (1 - share), 0.0) + pull * pull / 4) / (1 + pull),
      .offset = pull * (0.5 - share) / (1 + pull)};
}

std::string to_svg(const Chart& chart) { return Drawing(chart).finish(); }

std::string to_svg(const ZipPlot& plot) {
  constexpr double kTop = 22;
  constexpr double kHeight = 130;
  Scale x{.low = plot.from, .high = plot.to, .from = 12, .to = 172};
  x.pad();
  const auto place = [&](double value) { return x(std::clamp(value, x.low, x.high)); };
  const auto count = static_cast<double>(plot.intervals.size());
  std::string holding;
  std::string missing;
  for (double rank = 0.5; const auto& [lower, upper] : plot.intervals) {
    (lower <= plot.truth && plot.truth <= upper ? holding : missing) += fmt::format(
        "M{:.0f} {:.1f}H{:.0f}", place(lower), kTop + kHeight * (1 - rank++ / count), place(upper));
  }
  std::string ticks;
  for (const double tick : x.ticks((x.high - x.low) / 4)) {
    ticks += fmt::format(R"(<text x="{:.0f}" y="166" font-size="11">{:g}</text>)", x(tick), tick);
  }
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="184" height="172" viewBox="0 0 184 172" role="img" )"
      R"(font-family="sans-serif" font-size="12" fill="#222" text-anchor="middle"><title>{0}</title>)"
      R"(<text x="92" y="14">{0}</text><g stroke-width="{1:.1f}"><path d="{2}" stroke="#56b4e9"/>)"
      R"(<path d="{3}" stroke="#d55e00"/></g><path d="M{4:.1f} {5}v{6}M12 {7:.1f}H172" stroke="#222" )"
      R"(stroke-dasharray="4 3"/>{8}</svg>)"
      "\n",
      escape_html(plot.title), kHeight / std::max(count, 1.0), holding, missing, x(plot.truth),
      kTop, kHeight, kTop + kHeight * (1 - plot.level), ticks);
}

}  // namespace msmsim
