// The public functions that examine a model before a study: check, verify, calibrate and truth.

#include <msmsim/msmsim.hpp>

#include "host/api/call.hpp"
#include "host/api/frames.hpp"
#include "host/model/scenario.hpp"
#include "host/model/warnings.hpp"
#include "host/report/check_report.hpp"
#include "host/report/planning_text.hpp"
#include "host/report/run_summary.hpp"
#include "host/report/verify_endpoints.hpp"
#include "host/report/verify_report.hpp"

namespace msmsim {
namespace {

std::string name_of_page(const std::string& output) {
  if (output != "-") return output;
  throw InputError("-o needs the name of a file for the page, such as model.html");
}

}  // namespace

std::string run(const File& model, const CheckRequest& request, const Monitor& monitor) {
  return run(model, CheckPageRequest{.check = request}, monitor);
}

std::string run(const File& model, const CheckPageRequest& request, const Monitor& monitor) {
  return guarded(monitor, [&] {
    check_options(request.check);
    const Model parsed = load_model(model, request.output);
    OptionalOutput page(name_of_page(request.output), "HTML", monitor);
    std::string text;
    const auto print = [&](const std::string& part) {
      text += part;
      say(monitor, part);
    };
    const TextSink store = [&](const std::string& html) { page.write([&] { return html; }); };
    check_model(parsed, request.check.scenario, print, request.output.empty() ? TextSink() : store);
    return text;
  });
}

Verified run(const File& model, const VerifyRequest& request, const Monitor& monitor) {
  return guarded(monitor, [&] {
    check_options(request);
    const Model parsed = load_model(model, request.output);
    OptionalOutput page(file_name_of(request.output), "HTML", monitor);
    const Verification found = verify_model(parsed, request, monitor.progress);
    Verified result{.passed = found.passed(),
                    .seed = found.seed,
                    .text = verify_text(found),
                    .html = verify_report(found),
                    .checks = to_public(checks_table(found)),
                    .survival = to_public(survival_table(found)),
                    .calibration = to_public(calibration_table(found)),
                    .endpoints = to_public(endpoints_table(found))};
    page.write([&] { return result.html; });
    return result;
  });
}

Calibrated run(const File& model, const CalibrateRequest& request, const Monitor& monitor) {
  return guarded(monitor, [&] {
    check_options(request);
    const CalibrationWatch watch{
        .trace = [&](const std::string& trial) { say(monitor, trial + '\n'); },
        .progress = monitor.progress};
    const Model parsed = load_model(model);
    const std::vector<std::string> warnings =
        warnings_about(check(under_scenario(parsed, request.scenario)));
    say(monitor, as_warnings(warnings));
    const Calibration found = find_calibration(parsed, request, watch);
    return Calibrated{.reached = found.reached,
                      .seed = found.seed,
                      .parameters = to_public(found.parameters),
                      .targets = to_public(found.targets),
                      .text = calibration_text(found),
                      .notes = in_lines(warnings, {describe_miss(found)})};
  });
}

TrueEffects run(const File& model, const TruthRequest& request, const Monitor& monitor) {
  return guarded(monitor, [&] {
    check_options(request);
    const Model parsed = load_model(model, request.output);
    OptionalOutput curves(request.output, "CSV", monitor);
    const Effects found = find_effects(parsed, request, monitor.progress);
    curves.write([&] { return to_csv(found.curves); });
    TrueEffects result{.seed = found.seed,
                       .curves = to_public(found.curves),
                       .text = effects_text(found),
                       .notes = in_lines(found.warnings, found.notes)};
    say(monitor, result.text);
    return result;
  });
}

}  // namespace msmsim
