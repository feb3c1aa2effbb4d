// A trial simulates the model at some values of the varied parameters, always with one seed, and
// counts each target. RootSearch drives the misses, on the logit scale, to within their Monte Carlo
// errors: first among a few individuals, then among all. The parameters' errors follow from the
// shares' covariance by the delta method.
#include "host/tasks/calibrate/calibration.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/limits.hpp"
#include "host/base/real_text.hpp"
#include "host/base/seed.hpp"
#include "host/model/scenario.hpp"
#include "host/tasks/calibrate/search.hpp"
#include "host/tasks/calibrate/targets.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

// Every trial has values that can be typed, so the result's shares are those of its own run.
double to_six_digits(double value) {
  return finite_real(fmt::format("{:.6g}", value)).value_or(value);
}

class Calibrator {
 public:
  using Numbers = RootSearch::Numbers;

  Calibrator(const Model& model, const CalibrateRequest& request, const CalibrationWatch& watch)
      : request_(request),
        watch_(watch),
        start_(compile(under_scenario(model, request.scenario))),
        targets_(find_targets(request.targets, start_->model)),
        search_(starts()),
        found_{.seed = choose_seed(request)} {}

  Calibration run() && {
    const std::uint32_t n =
        request_.n.value_or(std::max(affordable_size(*start_), size_to_see(100)));
    if (n < size_to_see(20)) {
      throw InputError(
          fmt::format("-n must be at least {} for a target so near to 0 or 1", size_to_see(20)));
    }
    usual_work_ = static_cast<double>(n) * static_cast<double>(targets_.size() + 1);
    // The first individuals alone find the way. Only a clear miss with them ends the search.
    search_among(std::min(n, std::max(std::min(n / 4, 2000U), size_to_see(50))));
    if (search_.is_within(5)) search_among(n);
    found_.reached = search_.is_within(1);
    tabulate();
    if (watch_.progress) watch_.progress(1);
    return std::move(found_);
  }

 private:
  Numbers starts() const {
    const Model& model = start_->model;
    const std::vector<std::string>& names = request_.vary;
    if (names.empty() || names.size() != targets_.size()) {
      throw InputError(fmt::format(
          "calibrate needs one parameter for each target, but has {} and {}\nFor example: --vary "
          "b0,c0 --target failed=0.3,censored=0.1",
          names.size(), targets_.size()));
    }
    Numbers values;
    for (const std::string& name : names) {
      const Parameter* parameter = model.find_parameter(name);
      if (parameter == nullptr) {
        throw InputError(
            fmt::format("--vary: the model has no parameter {}\n{} A number in a formula "
                        "needs a name under [parameters] before it can be varied.",
                        name, suggest_or_list(name, model.parameter_names(), "parameters")));
      }
      if (std::ranges::count(names, name) > 1) {
        throw InputError(fmt::format("--vary gives {} twice\nKeep one.", name));
      }
      values.push_back(parameter->value);
    }
    return values;
  }

  // The individuals among whom so many are expected on the rarer side of every target.
  std::uint32_t size_to_see(double count) const {
    double rarest = 1;
    for (const Target& target : targets_) {
      rarest = std::min({rarest, target.share, 1 - target.share});
    }
    return static_cast<std::uint32_t>(
        std::min<double>(std::round(count / rarest), limits::kIndividuals));
  }

  std::vector<NamedValue> varied_at(const Numbers& values) const {
    std::vector<NamedValue> varied;
    varied.reserve(values.size());
    for (std::size_t j = 0; j < values.size(); ++j) {
      varied.push_back({request_.vary[j], to_six_digits(values[j])});
    }
    return varied;
  }

  // Every trial has the same seed, and so the same random numbers.
  const TargetSums& counts_at(const Numbers& values) {
    Numbers rounded(values.size());
    std::ranges::transform(values, rounded.begin(), to_six_digits);
    if (const auto known = counts_.find(rounded); known != counts_.end()) return known->second;
    const Scenario trial{.parameters = varied_at(values), .method = request_.scenario.method};
    ++found_.trials;
    const auto tell = [&, earlier = work_done_](const Counts& done) {
      work_done_ = earlier + static_cast<double>(done.individuals);
      if (watch_.progress) watch_.progress(work_done_ / (work_done_ + usual_work_));
    };
    const Simulation simulation(compile(under_scenario(start_->model, trial)),
                                population_of(found_.n, found_.seed), request_.resources);
    const TargetSums& counts = counts_[rounded] = count_targets(simulation, targets_, tell);
    std::string line =
        fmt::format("n = {}, {}:", found_.n, fmt::join(texts_of(trial.parameters), ", "));
    for (std::size_t a = 0; a < targets_.size(); ++a) {
      line += fmt::format(" {} {:.4f}", targets_[a].name, counts.share(a));
    }
    if (const std::string report = simulation.accuracy_report(); !report.empty()) {
      line += '\n' + report.substr(0, report.size() - 1);
    }
    if (watch_.trace) watch_.trace(line);
    return counts;
  }

  // On the logit scale, a share is nearly linear in an intercept.
  std::optional<Numbers> misses_at(const Numbers& values) {
    try {
      const TargetSums& counts = counts_at(values);
      const double least = 0.5 / found_.n;
      Numbers misses;
      for (std::size_t a = 0; a < targets_.size(); ++a) {
        misses.push_back(evaluate(Op::logit, std::clamp(counts.share(a), least, 1 - least)) -
                         evaluate(Op::logit, targets_[a].share));
      }
      return misses;
    } catch (const InputError& error) {
      found_.obstacle = fmt::format("At {}, the model is not valid:\n{}",
                                    fmt::join(texts_of(varied_at(values)), ", "), error.what());
      if (counts_.empty()) throw InputError(found_.obstacle);
      return {};
    }
  }

  void search_among(std::uint32_t n) {
    if (n != found_.n) counts_.clear();
    found_.n = n;
    Numbers errors;
    // Those who have no rows count for no target.
    const bool may_lack_rows = start_->model.observation.has_window();
    if (may_lack_rows) misses_at(search_.parameters());
    for (std::size_t a = 0; a < targets_.size(); ++a) {
      const double size =
          may_lack_rows ? std::clamp<double>(counts_at(search_.parameters()).whole(a), 1, n) : n;
      errors.push_back(1 / std::sqrt(size * targets_[a].share * (1 - targets_[a].share)));
    }
    search_.run([&](const Numbers& values) { return misses_at(values); }, errors);
  }

  void tabulate() {
    const TargetSums& counts = counts_at(search_.parameters());
    found_.targets = Frame::with_names({"target", "wanted", "share", "mcse"});
    Numbers covariances;  // of the logits
    for (std::size_t a = 0; a < targets_.size(); ++a) {
      const double p = counts.share(a);
      found_.targets.add_row(
          {targets_[a].name, targets_[a].share, p, std::sqrt(counts.covariance(a, a))});
      for (std::size_t b = 0; b < targets_.size(); ++b) {
        const double q = counts.share(b);
        covariances.push_back(counts.covariance(a, b) / (p * (1 - p) * q * (1 - q)));
      }
    }
    const Numbers errors = search_.errors_of_parameters(covariances);
    found_.parameters = Frame::with_names({"parameter", "value", "mcse"});
    for (std::size_t j = 0; j < errors.size(); ++j) {
      found_.parameters.add_row({request_.vary[j], to_six_digits(search_.parameters()[j]),
                                 found_.reached ? errors[j] : NAN});
    }
  }

  const CalibrateRequest& request_;
  const CalibrationWatch& watch_;
  SharedModel start_;
  std::vector<Target> targets_;
  RootSearch search_;
  std::map<Numbers, TargetSums> counts_;  // at the present n
  Calibration found_;
  double work_done_ = 0, usual_work_ = 0;  // in individuals
};

}  // namespace

Calibration find_calibration(const Model& model, const CalibrateRequest& request,
                             const CalibrationWatch& watch) {
  return Calibrator(model, request, watch).run();
}

}  // namespace msmsim
