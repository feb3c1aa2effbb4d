// What the fuzzers run, and what the tests run on their findings. Each says whether the input was
// accepted. A refusal other than an InputError, or a broken promise, is thrown.
#pragma once
#include <string_view>

namespace msmsim::fuzz {

// As a formula in each place of a model, as the terms of a regression, and as a whole file.
bool try_formula(std::string_view bytes);

// As data, whole and in pieces, and then fitted.
bool try_data(std::string_view bytes);

}  // namespace msmsim::fuzz
