#include "conversions.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <stdexcept>

namespace glue {
namespace {

using Functions = msmsim::EstimatorFunctions;

// Unlike cpp11's, it is no std::exception.
struct Unwinding {
  SEXP token;
};

// R has made every string UTF-8, or left a path in the bytes of the file system.
std::vector<std::string> bytes_of(SEXP texts) {
  std::vector<std::string> strings;
  if (texts == R_NilValue) return strings;
  for (const cpp11::r_string& text : cpp11::strings(texts)) strings.emplace_back(CHAR(text));
  return strings;
}

cpp11::sexp vector_of(const msmsim::DataColumn& column) {
  const std::vector<double>& values = column.values;
  const auto rows = static_cast<R_xlen_t>(values.size());
  if (!column.labels.empty()) {
    const cpp11::sexp labels = cpp11::as_sexp(column.labels);
    cpp11::writable::strings texts(rows);
    for (R_xlen_t i = 0; i < rows; ++i) {
      SET_STRING_ELT(texts, i, STRING_ELT(labels, static_cast<R_xlen_t>(values[i])));
    }
    return static_cast<SEXP>(texts);
  }
  const auto fits_integer = [](double value) { return value <= INT_MAX; };
  if (column.is_integer && std::ranges::all_of(values, fits_integer)) {
    const cpp11::writable::integers integers(rows);
    std::copy(values.begin(), values.end(), INTEGER(integers));
    return static_cast<SEXP>(integers);
  }
  const cpp11::writable::doubles doubles(rows);
  const auto is_empty = [](double value) { return std::isnan(value); };
  std::ranges::replace_copy_if(values, REAL(doubles), is_empty, NA_REAL);
  return static_cast<SEXP>(doubles);
}

template <class Item, class Convert>
cpp11::list named_list(const std::vector<Item>& items, const Convert& convert) {
  cpp11::writable::list list(static_cast<R_xlen_t>(items.size()));
  std::vector<std::string> names;
  for (const Item& item : items) {
    list[static_cast<R_xlen_t>(names.size())] = convert(item);
    names.push_back(item.name);
  }
  list.names() = names;
  return {list};
}

// Each reply is a list of the table, the warnings and the error.
std::vector<Functions::Reply> run_in_r(SEXP run, const std::vector<Functions::Call>& calls) {
  cpp11::writable::list given(static_cast<R_xlen_t>(calls.size()));
  const auto number_of = [](const msmsim::NamedValue& one) { return cpp11::as_sexp(one.value); };
  for (R_xlen_t i = 0; const Functions::Call& call : calls) {
    cpp11::writable::list parts(4);
    parts[0] = cpp11::as_sexp(call.estimator);
    parts[1] = columns_of(call.data);
    parts[2] = named_list(call.scenario, number_of);
    parts[3] = cpp11::as_sexp(call.scenario_name);
    given[i++] = parts;
  }
  const cpp11::list returned(cpp11::function(run)(static_cast<SEXP>(given)));
  std::vector<Functions::Reply> replies;
  for (const cpp11::list reply : returned) {
    replies.push_back({frame_of(reply[0]), bytes_of(reply[1]), bytes_of(reply[2]).at(0)});
  }
  return replies;
}

cpp11::list failure(const char* kind, const char* message) {
  cpp11::writable::list parts(2);
  parts[0] = cpp11::as_sexp(kind);
  parts[1] = cpp11::as_sexp(message);
  parts.names() = {"error", "message"};
  return {parts};
}

}  // namespace

cpp11::list entry(const std::function<cpp11::list()>& body) {
  try {
    return body();
  } catch (const Unwinding& unwinding) {
    throw cpp11::unwind_exception(unwinding.token);
  } catch (const cpp11::unwind_exception&) {
    throw;
  } catch (const std::invalid_argument& error) {
    return failure("msmsim_input_error", reworded(error.what()).c_str());
  } catch (const std::bad_alloc&) {
    return failure("msmsim_run_error", "out of memory");
  } catch (const std::exception& error) {
    return failure("msmsim_run_error", reworded(error.what()).c_str());
  }
}

void call_back(const std::function<void()>& body) {
  try {
    body();
  } catch (const cpp11::unwind_exception& jump) {
    throw Unwinding{jump.token};  // NOLINT(bugprone-std-exception-baseclass)
  }
}

msmsim::File file_of(const cpp11::strings& file) {
  const std::vector<std::string> parts = bytes_of(file);
  return {parts.at(0), parts.size() > 1 ? std::optional(parts[1]) : std::nullopt};
}

std::vector<msmsim::OptionValue> option_values_of(const cpp11::list& values) {
  std::vector<msmsim::OptionValue> given;
  for (const std::string& name : bytes_of(values.names())) {
    SEXP value = values[static_cast<R_xlen_t>(given.size())];
    if (TYPEOF(value) == REALSXP) {
      given.push_back({name, cpp11::as_cpp<std::vector<double>>(value)});
    } else if (TYPEOF(value) == VECSXP) {
      const cpp11::list parts(value);
      given.push_back(
          {name, msmsim::NamedValue{bytes_of(parts[0]).at(0), cpp11::as_cpp<double>(parts[1]),
                                    bytes_of(parts[2]).at(0)}});
    } else {
      given.push_back({name, bytes_of(value).at(0)});
    }
  }
  return given;
}

msmsim::Monitor monitor() {
  return {[] { call_back(cpp11::check_user_interrupt); }};
}

std::string reworded(const std::string& message) {
  return msmsim::in_terms_of(msmsim::Language::r, message);
}

msmsim::DataFrame frame_of(const cpp11::list& columns) {
  msmsim::DataFrame frame;
  for (const std::string& name : bytes_of(columns.names())) {
    const cpp11::doubles column(columns[static_cast<R_xlen_t>(frame.size())]);
    const double* values = cpp11::safe[REAL](column);
    frame.push_back({.name = name,
                     .values = {values, values + column.size()},
                     .labels = bytes_of(column.attr("levels")),
                     .is_integer = Rf_asLogical(column.attr("is_factor")) == TRUE});
  }
  return frame;
}

msmsim::EstimatorFunctions functions_of(const cpp11::list& functions) {
  const auto run = [functions](const std::vector<Functions::Call>& calls) {
    std::vector<Functions::Reply> replies;
    call_back([&] { replies = run_in_r(functions[1], calls); });
    return replies;
  };
  const cpp11::strings texts(functions[0]);
  const std::vector<std::string> sources = bytes_of(texts);
  std::vector<std::pair<std::string, std::string>> definitions;
  for (const std::string& name : bytes_of(texts.names()))
    definitions.emplace_back(name, sources[definitions.size()]);
  return {definitions, run, cpp11::as_cpp<unsigned>(functions[2])};
}

cpp11::list columns_of(const msmsim::DataFrame& frame) { return named_list(frame, vector_of); }

}  // namespace glue
