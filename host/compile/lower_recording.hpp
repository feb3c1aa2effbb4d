// Lowers the formulas that decide what is recorded. They come last in a visit, and no program
// checks them: an invalid value must not end a path, and is an error only where a row needs it.
#pragma once
#include <optional>
#include <vector>

#include "host/compile/lower.hpp"

namespace msmsim {

struct RecordingSeries {
  std::vector<std::optional<Series>> missing;  // by variable
  std::optional<Series> attended, entry, end;
};

RecordingSeries plan_recording(const Model& model, Graphs& graphs);
void lower_recording(const RecordingSeries& series, Lowering& lowering);

}  // namespace msmsim
