// The functions that R calls. cpp11::cpp_register() writes their wrappers.
#include "conversions.h"

using glue::columns_of;
using glue::entry;
using glue::file_of;
using glue::monitor;
using glue::request_of;
using glue::reworded;

namespace {

// Each part is kept from the garbage collector while the next is made.
class Parts {
 public:
  template <class Value>
  Parts& add(const char* name, const Value& value) {
    const cpp11::sexp part = cpp11::as_sexp(value);
    values_.push_back(part);
    names_.emplace_back(name);
    return *this;
  }
  Parts& add(const char* name, const msmsim::DataFrame& frame) {
    return add(name, columns_of(frame));
  }
  Parts& add(const char* name, std::uint64_t seed) { return add(name, static_cast<double>(seed)); }

  operator cpp11::list() {
    const cpp11::sexp list = static_cast<SEXP>(values_);
    list.names() = names_;
    return {list};
  }

 private:
  cpp11::writable::list values_;
  std::vector<std::string> names_;
};

std::optional<msmsim::File> file_if_given(SEXP file) {
  return file == R_NilValue ? std::nullopt : std::optional(file_of(file));
}

}  // namespace

[[cpp11::register]] cpp11::list cpp_simulate(SEXP model, SEXP values) {
  return entry([&]() -> cpp11::list {
    const auto simulator = msmsim::Simulator::from(
        file_of(model), request_of<msmsim::SimulateRequest>(values), monitor());
    return Parts()
        .add("data", simulator.rows())
        .add("audit", simulator.audit())
        .add("notes", reworded(simulator.notes()));
  });
}

[[cpp11::register]] cpp11::list cpp_check(SEXP model, SEXP values) {
  return entry([&]() -> cpp11::list {
    return Parts().add(
        "text",
        msmsim::run(file_of(model), request_of<msmsim::CheckPageRequest>(values), monitor()));
  });
}

[[cpp11::register]] cpp11::list cpp_verify(SEXP model, SEXP values) {
  return entry([&]() -> cpp11::list {
    const msmsim::Verified found =
        msmsim::run(file_of(model), request_of<msmsim::VerifyRequest>(values), monitor());
    return Parts()
        .add("passed", found.passed)
        .add("seed", found.seed)
        .add("text", found.text)
        .add("html", found.html)
        .add("checks", found.checks)
        .add("survival", found.survival)
        .add("calibration", found.calibration)
        .add("endpoints", found.endpoints);
  });
}

[[cpp11::register]] cpp11::list cpp_calibrate(SEXP model, SEXP values) {
  return entry([&]() -> cpp11::list {
    const msmsim::Calibrated found =
        msmsim::run(file_of(model), request_of<msmsim::CalibrateRequest>(values), monitor());
    return Parts()
        .add("reached", found.reached)
        .add("seed", found.seed)
        .add("parameters", found.parameters)
        .add("targets", found.targets)
        .add("text", found.text)
        .add("notes", reworded(found.notes));
  });
}

[[cpp11::register]] cpp11::list cpp_truth(SEXP model, SEXP values) {
  return entry([&]() -> cpp11::list {
    const msmsim::TrueEffects found =
        msmsim::run(file_of(model), request_of<msmsim::TruthRequest>(values), monitor());
    return Parts()
        .add("seed", found.seed)
        .add("curves", found.curves)
        .add("text", found.text)
        .add("notes", reworded(found.notes));
  });
}

[[cpp11::register]] cpp11::list cpp_fit(SEXP study, SEXP model, SEXP data, SEXP values) {
  return entry([&]() -> cpp11::list {
    using Data = std::variant<std::string, msmsim::DataFrame>;
    const msmsim::Fitted found =
        msmsim::run(file_of(study),
                    TYPEOF(data) == STRSXP ? Data(file_of(data).name) : Data(glue::frame_of(data)),
                    request_of<msmsim::FitRequest>(values), monitor(), file_if_given(model));
    return Parts()
        .add("seed", found.seed)
        .add("estimates", found.estimates)
        .add("problems", found.problems)
        .add("notes", reworded(found.notes));
  });
}

[[cpp11::register]] cpp11::list cpp_study(SEXP study, SEXP model, SEXP values, SEXP progress,
                                          SEXP functions) {
  return entry([&]() -> cpp11::list {
    msmsim::Monitor watcher = monitor();
    watcher.progress = [show = cpp11::function(progress)](double share) {
      glue::call_back([&] { show(share); });
    };
    const msmsim::Studied found =
        msmsim::run(file_of(study), request_of<msmsim::StudyRequest>(values), watcher,
                    file_if_given(model), glue::functions_of(functions));
    return Parts()
        .add("seed", found.seed)
        .add("estimates", found.estimates)
        .add("summary", found.summary)
        .add("problems", found.problems)
        .add("notes", reworded(found.notes))
        .add("html", found.html);
  });
}

[[cpp11::register]] cpp11::list cpp_example(SEXP name) {
  return entry([&]() -> cpp11::list {
    const msmsim::File file = msmsim::example(file_of(name).name);
    return Parts().add("name", file.name).add("text", *file.text);
  });
}
