#include "objects.h"

#include <R_ext/Arith.h>
#include <R_ext/Utils.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <csetjmp>
#include <memory>
#include <stdexcept>

namespace glue {
namespace {

// No std::exception, so that no handler of errors can stop it.
struct Unwinding {};

SEXP continuation() {
  static SEXP token = nullptr;
  if (token == nullptr) R_PreserveObject(token = R_MakeUnwindCont());
  return token;
}

// R has made every string UTF-8, or left a path in the bytes of the file system.
std::vector<std::string> strings_of(SEXP texts) {
  std::vector<std::string> strings;
  strings.reserve(Rf_xlength(texts));
  for (R_xlen_t i = 0; i < Rf_xlength(texts); ++i) strings.emplace_back(CHAR(STRING_ELT(texts, i)));
  return strings;
}

SEXP to_r(const std::string& text) { return Rf_mkCharCE(text.c_str(), CE_UTF8); }

SEXP to_r(const msmsim::DataColumn& column) {
  const std::vector<double>& values = column.values;
  const auto rows = static_cast<R_xlen_t>(values.size());
  const bool is_integer =
      column.is_integer &&
      std::all_of(values.begin(), values.end(), [](double value) { return value <= INT_MAX; });
  SEXP made = PROTECT(Rf_allocVector(!column.labels.empty() ? STRSXP
                                     : is_integer           ? INTSXP
                                                            : REALSXP,
                                     rows));
  if (!column.labels.empty()) {
    for (R_xlen_t i = 0; i < rows; ++i) {
      SET_STRING_ELT(made, i, to_r(column.labels[static_cast<std::size_t>(values[i])]));
    }
  } else if (is_integer) {
    std::copy(values.begin(), values.end(), INTEGER(made));
  } else {
    std::replace_copy_if(
        values.begin(), values.end(), REAL(made), [](double value) { return std::isnan(value); },
        NA_REAL);
  }
  UNPROTECT(1);
  return made;
}

template <class Item, class Fill>
SEXP named_list(const std::vector<Item>& items, const Fill& fill) {
  const auto count = static_cast<R_xlen_t>(items.size());
  SEXP list = PROTECT(Rf_allocVector(VECSXP, count));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, count));
  for (R_xlen_t i = 0; i < count; ++i) {
    const auto [name, value] = fill(items[i]);
    SET_VECTOR_ELT(list, i, value);
    SET_STRING_ELT(names, i, Rf_mkCharCE(name, CE_UTF8));
  }
  Rf_setAttrib(list, R_NamesSymbol, names);
  UNPROTECT(2);
  return list;
}

SEXP part_to_r(const Part& part) {
  if (const auto* number = std::get_if<double>(&part)) return Rf_ScalarReal(*number);
  if (const auto* text = std::get_if<const std::string*>(&part)) {
    return Rf_ScalarString(to_r(**text));
  }
  return named_list(*std::get<const msmsim::DataFrame*>(part),
                    [](const msmsim::DataColumn& column) {
                      return std::pair(column.name.c_str(), to_r(column));
                    });
}

using Functions = msmsim::EstimatorFunctions;

// Each is a list of the estimator's name, the data and the scenario.
SEXP to_r(const std::vector<Functions::Call>& calls) {
  return named_list(calls, [](const Functions::Call& call) {
    SEXP parts = PROTECT(Rf_allocVector(VECSXP, 3));
    SET_VECTOR_ELT(parts, 0, part_to_r(&call.estimator));
    SET_VECTOR_ELT(parts, 1, part_to_r(&call.data));
    SET_VECTOR_ELT(parts, 2, named_list(call.scenario, [](const msmsim::NamedValue& given) {
                     return std::pair(given.name.c_str(), Rf_ScalarReal(given.value));
                   }));
    UNPROTECT(1);
    return std::pair("", parts);
  });
}

// Each reply is a list of the table, the warnings and the error.
std::vector<Functions::Reply> run_in_r(SEXP run, const std::vector<Functions::Call>& calls) {
  const std::unique_ptr<SEXPREC, void (*)(SEXP)> returned(
      in_r([&] {
        SEXP value = PROTECT(Rf_eval(PROTECT(Rf_lang2(run, PROTECT(to_r(calls)))), R_GlobalEnv));
        R_PreserveObject(value);
        UNPROTECT(3);
        return value;
      }),
      R_ReleaseObject);
  std::vector<Functions::Reply> replies;
  for (R_xlen_t i = 0; i < Rf_xlength(returned.get()); ++i) {
    SEXP reply = VECTOR_ELT(returned.get(), i);
    replies.push_back({frame_of(VECTOR_ELT(reply, 0)), strings_of(VECTOR_ELT(reply, 1)),
                       strings_of(VECTOR_ELT(reply, 2)).at(0)});
  }
  return replies;
}

SEXP failure(const std::string& kind, const std::string& message) {
  return list_of({{"error", &kind}, {"message", &message}});
}

SEXP result_or_failure(const std::function<SEXP()>& body) {
  try {
    return body();
  } catch (const std::invalid_argument& error) {
    return failure("msmsim_input_error", error.what());
  } catch (const std::bad_alloc&) {
    return failure("msmsim_run_error", "out of memory");
  } catch (const std::exception& error) {
    return failure("msmsim_run_error", error.what());
  }
}

}  // namespace

SEXP in_r(const std::function<SEXP()>& body) {
  std::jmp_buf back;
  if (setjmp(back) != 0) throw Unwinding();  // NOLINT(bugprone-std-exception-baseclass)
  const auto run = [](void* function) {
    return (*static_cast<const std::function<SEXP()>*>(function))();
  };
  const auto leave = [](void* target, Rboolean jumps) {
    if (jumps == TRUE) std::longjmp(*static_cast<std::jmp_buf*>(target), 1);
  };
  SEXP result =
      R_UnwindProtect(run, const_cast<std::function<SEXP()>*>(&body), leave, &back, continuation());
  // The token would otherwise keep the result alive.
  SETCAR(continuation(), R_NilValue);
  return result;
}

SEXP entry(const std::function<SEXP()>& body) {
  try {
    return result_or_failure(body);
  } catch (const Unwinding&) {  // NOLINT(bugprone-empty-catch): R must not jump out of a handler.
  }
  R_ContinueUnwind(continuation());
}

msmsim::File file_of(SEXP file) {
  const std::vector<std::string> parts = strings_of(file);
  return {parts.at(0), parts.size() > 1 ? std::optional(parts[1]) : std::nullopt};
}

msmsim::Options options_of(SEXP values) {
  msmsim::Options options;
  const std::vector<std::string> names = strings_of(Rf_getAttrib(values, R_NamesSymbol));
  const std::vector<std::string> texts = strings_of(values);
  for (std::size_t i = 0; i < names.size(); ++i) options.values.emplace_back(names[i], texts[i]);
  options.poll = [] {
    in_r([] {
      R_CheckUserInterrupt();
      return R_NilValue;
    });
  };
  return options;
}

msmsim::DataFrame frame_of(SEXP columns) {
  msmsim::DataFrame frame;
  for (const std::string& name : strings_of(Rf_getAttrib(columns, R_NamesSymbol))) {
    SEXP column = VECTOR_ELT(columns, static_cast<R_xlen_t>(frame.size()));
    const double* values = nullptr;
    in_r([&] {
      values = REAL(column);
      return R_NilValue;
    });
    frame.push_back({name,
                     {values, values + Rf_xlength(column)},
                     strings_of(Rf_getAttrib(column, R_LevelsSymbol))});
  }
  return frame;
}

msmsim::EstimatorFunctions functions_of(SEXP functions) {
  return {options_of(VECTOR_ELT(functions, 0)).values,
          [run = VECTOR_ELT(functions, 1)](const std::vector<Functions::Call>& calls) {
            return run_in_r(run, calls);
          },
          static_cast<unsigned>(Rf_asInteger(VECTOR_ELT(functions, 2)))};
}

SEXP list_of(const std::vector<std::pair<const char*, Part>>& parts) {
  return in_r([&] {
    return named_list(
        parts, [](const auto& part) { return std::pair(part.first, part_to_r(part.second)); });
  });
}

}  // namespace glue
