// Which individuals belong to a subgroup by X.
#pragma once
#include "host/sample/paths/paths.hpp"

namespace msmsim {

// The model of X and of the condition, which may use X and parameters alone.
SharedModel compile_subgroup(const Model& model, const Expression& condition);

// One thread's workspace.
class Subgroup {
 public:
  Subgroup(const CompiledModel& compiled, const Population& population)
      : paths_(compiled, population) {}

  void draw(Range range) { paths_.draw(range); }
  // Of the i-th individual of that range.
  bool has(std::size_t i);

 private:
  Paths paths_;
};

}  // namespace msmsim
