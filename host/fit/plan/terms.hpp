// The formula of a regression, as R writes it.
#pragma once
#include <optional>
#include <string>
#include <vector>

#include "host/fit/plan/spline.hpp"
#include "host/formula/expression.hpp"

namespace msmsim {

// A column of the data, or a function of columns.
struct Predictor {
  std::string name;  // as in factor(visit)
  Expression value;
  bool is_factor = false;               // as it is written. A column of text is one in any case
  bool is_logical = false;              // a factor with the levels FALSE and TRUE
  std::optional<Expression> reference;  // of relevel(): a level's label, or its place from 1
  std::optional<SplineKnots> spline;    // of ns(), which has several columns
};

// What stands before ~.
struct Response {
  Expression status;
  std::optional<Expression> start, stop;  // of a row's time at risk
  bool is_surv = false;                   // if so, the status may be coded as 1 and 2
};

// The predictors whose product it is, in increasing order.
using Interaction = std::vector<std::size_t>;

struct Terms {
  std::optional<Response> response;
  std::vector<Predictor> predictors;
  std::vector<Interaction> terms;  // main effects first, then pairs, and so on
  bool has_intercept = true;
  Span span;
  std::vector<Expression> strata;   // each combination of their values is one
  std::vector<Expression> offsets;  // they are added to the linear predictor

  // Those of the predictors, the strata and the offsets.
  std::vector<const Expression*> right_side() const;
  // Those, and the response's.
  std::vector<const Expression*> formulas() const;
};

Terms parse_terms(std::string_view text, const Span& written);
// A formula of columns, such as a subset.
Expression parse_row_formula(std::string_view text, const Span& written);

}  // namespace msmsim
