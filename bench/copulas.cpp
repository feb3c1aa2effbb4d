// msmsim-copulas: prints docs/figures/copulas.svg, from the code that the sampler uses.
#include <fmt/format.h>

#include "host/compile/gaussian.hpp"
#include "host/report/chart.hpp"
#include "host/sample/hazards/individual_link.hpp"

int main() {
  using namespace msmsim;
  constexpr double kTau = -0.5;
  constexpr double kMeanChance = 0.1;
  constexpr int kPoints = 200;
  Chart chart{
      .title = fmt::format("Four copulas at tau = {}, with a mean chance of {}", kTau, kMeanChance),
      .x_label = "risk quantile",
      .y_label = "chance of failing",
      .reference = kMeanChance};
  for (const CopulaDescription& copula : kCopulas) {
    const auto family = static_cast<CopulaFamily>(chart.traces.size());
    const IndividualLink link({FailureLink::Kind::copula}, {.is_tau = true, .copula = family});
    const double dependence = family == CopulaFamily::gaussian ? rho_of_tau(kTau) : kTau;
    Trace trace{copula.key, Trace::Style::line, chart.traces.size()};
    for (int i = 0; i < kPoints; ++i) {
      const double quantile = (i + 0.5) / kPoints;
      trace.points.push_back({quantile, link.chance({quantile}, {kMeanChance, dependence})});
    }
    chart.traces.push_back(trace);
  }
  fmt::print("{}", to_svg(chart));
}
