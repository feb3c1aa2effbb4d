// The two kinds of part that a regression's formula is made of, from their tokens.
#pragma once
#include <vector>

#include "host/fit/data/terms.hpp"

namespace msmsim {

using Tokens = std::vector<Token>;

// 1 for an opening bracket, and -1 for a closing one.
int depth_change(const Token& token);
bool is_comparison_sign(const Token& token);

// Surv(), or a formula of columns. Both of these need at least one token.
Response response_of(Tokens tokens);
// relevel(), factor(), I(), a comparison, or a formula of columns.
Predictor predictor_of(const Tokens& tokens);

}  // namespace msmsim
