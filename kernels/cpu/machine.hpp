// Runs a program over a tile of lanes, one instruction at a time.
#pragma once
#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/address.hpp"
#include "kernels/program.hpp"

namespace msmsim::cpu {

// A tile's temporaries stay in the first-level cache.
constexpr std::size_t kTileLanes = 512;
constexpr std::size_t kTemporaryBytes = kTileLanes * sizeof(double);

struct Tile {
  const Program* program = nullptr;
  const void* coefficients = nullptr;  // of the precision of the instructions that read them
  void* temporaries = nullptr;         // kTemporaryBytes each
  void* state = nullptr;
  std::size_t column_bytes = 0;
  std::size_t first = 0, count = 0;  // lanes of the state columns
  std::uint32_t visit = 0;
  CohortKey key;
  // Set where lanes are individuals. Otherwise they are matches, numbered from `first`.
  const std::uint32_t* ids = nullptr;
  const std::uint32_t* replicates = nullptr;
  // Set to 1 for each lane of the tile that fails a check.
  std::uint8_t* faults = nullptr;

  // The tile's first lane of a column.
  template <class T>
  T* column(Operand operand) const {
    const std::size_t index = operand.index();
    if (operand.place() == Place::temporary) {
      return static_cast<T*>(temporaries) + index * (kTemporaryBytes / sizeof(T));
    }
    return static_cast<T*>(state) + program->columns_at(visit)[index] * (column_bytes / sizeof(T)) +
           first;
  }

  template <class T>
  T value(Operand operand, std::size_t lane) const {
    if (operand.place() == Place::none) return 0;
    if (operand.place() != Place::coefficient) return column<T>(operand)[lane];
    return static_cast<const T*>(coefficients)[operand.index()];
  }
};

// False if any lane failed a check.
bool execute(std::span<const Instruction> code, const Tile& tile);

// Replaces each value by a function of it, as evaluate() would. The values are followed by room for
// kMostDoubles - 1 more.
constexpr std::size_t kMostDoubles = 8;
inline void apply_to_each(Op op, std::span<double> values) {
  const Operand column(Place::temporary, 0);
  const Instruction instruction{.op = op, .result = column, .a = column};
  execute({&instruction, 1}, {.temporaries = values.data(), .count = values.size()});
}

}  // namespace msmsim::cpu
