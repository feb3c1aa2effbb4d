// Between R's objects and the library's, without R's long jumps passing over C++ destructors.
#pragma once
#include <Rinternals.h>

#include <functional>
#include <msmsim/msmsim.hpp>

namespace glue {

// Runs R's own functions. An error or an interrupt in them becomes an exception, which entry()
// turns back. `body` must own nothing that needs a destructor.
SEXP in_r(const std::function<SEXP()>& body);

// Runs the body of a .Call. A C++ error is returned as list(class, message), for R to signal.
SEXP entry(const std::function<SEXP()>& body);

// From c(name) or c(name, text).
msmsim::File file_of(SEXP file);
// From a named character vector.
msmsim::Options options_of(SEXP values);
// From a named list of doubles, which have levels if they are the codes of a factor.
msmsim::DataFrame frame_of(SEXP columns);
// From a list of the named definitions, the function that runs a list of calls, and the workers.
// The list must outlive the result.
msmsim::EstimatorFunctions functions_of(SEXP functions);

using Part = std::variant<double, const std::string*, const msmsim::DataFrame*>;
// A frame becomes a named list of its columns.
SEXP list_of(const std::vector<std::pair<const char*, Part>>& parts);

}  // namespace glue
