// A hazard that varies between visits, as a program whose lanes are moments of time.
#pragma once
#include <optional>
#include <utility>
#include <vector>

#include "host/compile/emit.hpp"
#include "host/compile/lower.hpp"

namespace msmsim {

struct Curve {
  PathProgram code;
  // The same with each complement, such as 1 - pnorm(z), in a form that keeps its digits.
  std::optional<PathProgram> rewritten_code;
  Series time, hazard;
  // The parts of the formula without t, which a path computes: its series, and this program's.
  std::vector<std::pair<Series, Series>> inputs;
  Origin origin;
};

class CurveCompiler {
 public:
  // Adds the series of the inputs to `graphs`.
  CurveCompiler(const Expression& formula, const Origin& origin, const CheckedModel& model,
                Graphs& graphs);

  void lower_inputs(Lowering& lowering, std::uint32_t first_site) const;
  const Curve& curve() const { return curve_; }

 private:
  Expression with_inputs_named(Expression expression, const Model& model);

  std::vector<Expression> inputs_;
  Curve curve_;
};

}  // namespace msmsim
