// The kinds of part that a regression's formula is made of, from their tokens.
#pragma once
#include <vector>

#include "host/fit/plan/terms.hpp"

namespace msmsim {

using Tokens = std::vector<Token>;

// 1 for an opening bracket, and -1 for a closing one.
int depth_change(const Token& token);
bool is_comparison_sign(const Token& token);

// A formula of columns. Each of these functions needs at least one token.
Expression formula_of(Tokens tokens);
// Surv(), or a formula of columns.
Response response_of(Tokens tokens);
// relevel(), factor(), ns(), I(), a comparison, or a formula of columns.
Predictor predictor_of(const Tokens& tokens);
// The arguments of a call of strata().
std::vector<Expression> strata_of(const Tokens& call);
[[noreturn]] void reject_nested_strata(const Span& where);
// The argument of a call of offset().
Expression offset_of(const Tokens& call);
[[noreturn]] void reject_nested_offset(const Span& where);

}  // namespace msmsim
