// The functions that R calls.
#include <R_ext/Rdynload.h>

#include "objects.h"

namespace glue {
namespace {

std::optional<msmsim::File> file_if_given(SEXP file) {
  return file == R_NilValue ? std::nullopt : std::optional(file_of(file));
}

SEXP simulate(SEXP model, SEXP values) {
  return entry([&] {
    const msmsim::Simulator simulator(file_of(model), options_of(values));
    const msmsim::DataFrame data = simulator.rows();
    const std::string audit = simulator.audit();
    const std::string notes = simulator.notes();
    return list_of({{"data", &data}, {"audit", &audit}, {"notes", &notes}});
  });
}

SEXP check(SEXP model, SEXP values) {
  return entry([&] {
    const std::string text = msmsim::check(file_of(model), options_of(values));
    return list_of({{"text", &text}});
  });
}

SEXP verify(SEXP model, SEXP values) {
  return entry([&] {
    const msmsim::Verified found = msmsim::verify(file_of(model), options_of(values));
    return list_of({{"passed", found.passed ? 1.0 : 0.0},
                    {"seed", static_cast<double>(found.seed)},
                    {"text", &found.text},
                    {"html", &found.html},
                    {"checks", &found.checks},
                    {"survival", &found.survival}});
  });
}

SEXP calibrate(SEXP model, SEXP values) {
  return entry([&] {
    const msmsim::Calibrated found = msmsim::calibrate(file_of(model), options_of(values));
    return list_of({{"reached", found.reached ? 1.0 : 0.0},
                    {"seed", static_cast<double>(found.seed)},
                    {"parameters", &found.parameters},
                    {"targets", &found.targets},
                    {"text", &found.text},
                    {"notes", &found.notes}});
  });
}

SEXP truth(SEXP model, SEXP values) {
  return entry([&] {
    const msmsim::TrueEffects found = msmsim::truth(file_of(model), options_of(values));
    return list_of({{"seed", static_cast<double>(found.seed)},
                    {"curves", &found.curves},
                    {"text", &found.text},
                    {"notes", &found.notes}});
  });
}

SEXP fit(SEXP study, SEXP model, SEXP data, SEXP values) {
  return entry([&] {
    using Data = std::variant<std::string, msmsim::DataFrame>;
    const msmsim::Fitted found = msmsim::fit(
        file_of(study), TYPEOF(data) == STRSXP ? Data(file_of(data).name) : Data(frame_of(data)),
        options_of(values), file_if_given(model));
    return list_of({{"seed", static_cast<double>(found.seed)},
                    {"estimates", &found.estimates},
                    {"problems", &found.problems},
                    {"notes", &found.notes}});
  });
}

SEXP study(SEXP study, SEXP model, SEXP values, SEXP progress, SEXP functions) {
  return entry([&] {
    msmsim::Options options = options_of(values);
    options.progress = [progress](double share) {
      in_r([&] {
        Rf_eval(PROTECT(Rf_lang2(progress, PROTECT(Rf_ScalarReal(share)))), R_GlobalEnv);
        UNPROTECT(2);
        return R_NilValue;
      });
    };
    const msmsim::Studied found =
        msmsim::study(file_of(study), options, file_if_given(model), functions_of(functions));
    return list_of({{"seed", static_cast<double>(found.seed)},
                    {"estimates", &found.estimates},
                    {"summary", &found.summary},
                    {"problems", &found.problems},
                    {"notes", &found.notes},
                    {"html", &found.html}});
  });
}

SEXP example(SEXP name) {
  return entry([&] {
    const msmsim::File file = msmsim::example(file_of(name).name);
    return list_of({{"name", &file.name}, {"text", &*file.text}});
  });
}

template <class... Arguments>
R_CallMethodDef method(const char* name, SEXP (*function)(Arguments...)) {
  // By way of void (*)(), which compilers take as a deliberate cast.
  return {name, reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(function)),
          sizeof...(Arguments)};
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void R_init_msmsim(DllInfo* library) {
  const R_CallMethodDef methods[] = {
      method("simulate", simulate),   method("check", check),     method("verify", verify),
      method("calibrate", calibrate), method("truth", truth),     method("fit", fit),
      method("study", study),         method("example", example), {}};
  R_registerRoutines(library, nullptr, methods, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}

}  // namespace glue
