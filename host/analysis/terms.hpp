// The formula of a regression, as R writes it.
#pragma once
#include <string>
#include <vector>

#include "host/model/expression.hpp"

namespace msmsim {

// A column of the data, or a function of columns.
struct Predictor {
  std::string name;  // as in factor(visit)
  Expression value;
  bool is_factor = false;
};

// The predictors whose product it is, in increasing order.
using Interaction = std::vector<std::size_t>;

struct Terms {
  std::string response;  // empty if there is none
  std::vector<Predictor> predictors;
  std::vector<Interaction> terms;  // main effects first, then pairs, and so on
  bool has_intercept = true;
  Span span;
};

Terms parse_terms(std::string_view text, const Span& written);

}  // namespace msmsim
