// Between R's objects and the library's.
#pragma once
#include <cpp11.hpp>
#include <functional>
#include <msmsim/msmsim.hpp>

namespace glue {

// Runs the body of a call from R. An error is returned as list(error, message), for R to signal
// with its class.
cpp11::list entry(const std::function<cpp11::list()>& body);
// Runs R code from inside the library. Its errors and interrupts pass the library's handlers.
void call_back(const std::function<void()>& body);

// From c(name) or c(name, text).
msmsim::File file_of(const cpp11::strings& file);
// From a named list. Each entry is a string, doubles, or list(name, number, spelling).
std::vector<msmsim::OptionValue> option_values_of(const cpp11::list& values);
template <class Request>
Request request_of(SEXP values) {
  return msmsim::request_of<Request>(option_values_of(values));
}
// One that lets R interrupt the work.
msmsim::Monitor monitor();
// An error or a note, in R's terms.
std::string reworded(const std::string& message);
// From a named list of doubles, which have levels if they are the codes of a factor.
msmsim::DataFrame frame_of(const cpp11::list& columns);
// From a list of the named definitions, the function that runs a list of calls, and the workers.
msmsim::EstimatorFunctions functions_of(const cpp11::list& functions);

// A named list.
cpp11::list columns_of(const msmsim::DataFrame& frame);

}  // namespace glue
