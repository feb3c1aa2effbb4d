// Runs a cohort's program for the few consecutive matches of one thread. All threads run the same
// instruction, so the dispatch never diverges.
#pragma once
#include "kernels/cuda/launch.cuh"
#include "kernels/lanes/scalar.hpp"

namespace msmsim::cuda {

constexpr int kItems = Policy::kMembersPerThread;

struct Items {
  float value[kItems];

  __device__ __forceinline__ static Items load(const float* from) {
    Items items;
    MSMSIM_UNROLL
    for (int i = 0; i < kItems; i += 4) {
      const float4 four = *reinterpret_cast<const float4*>(from + i);
      items.value[i] = four.x;
      items.value[i + 1] = four.y;
      items.value[i + 2] = four.z;
      items.value[i + 3] = four.w;
    }
    return items;
  }

  __device__ __forceinline__ void store(float* to) const {
    MSMSIM_UNROLL
    for (int i = 0; i < kItems; i += 4) {
      *reinterpret_cast<float4*>(to + i) = {value[i], value[i + 1], value[i + 2], value[i + 3]};
    }
  }

  template <class Function>
  __device__ __forceinline__ static Items from(const Function& function) {
    Items items;
    MSMSIM_UNROLL
    for (int i = 0; i < kItems; ++i) items.value[i] = function(i);
    return items;
  }
};

// Long operations are called, since a copy for each item would overflow the instruction cache.
__device__ __noinline__ inline float apply_costly(Op op, float a, float b) {
  switch (op) {
#define MSMSIM_CASE(name) \
  case Op::name: return scalar::apply<Op::name, float>(a, b, 0).raw;
    MSMSIM_COSTLY_OPS(MSMSIM_CASE)
#undef MSMSIM_CASE
    default: return 0;
  }
}

__device__ __noinline__ inline float draw_costly(Op op, float a, float b, float c, CohortKey key,
                                                 std::uint32_t visit, std::uint32_t site,
                                                 std::uint32_t member) {
  const auto source = scalar::cohort_source(key, visit, site, member);
  switch (op) {
#define MSMSIM_CASE(name) \
  case Op::name: return scalar::draw_by_rejection<Op::name, float>(a, b, c, source).raw;
    MSMSIM_REJECTION_DRAWS(MSMSIM_CASE)
#undef MSMSIM_CASE
    default: return 0;
  }
}

// Keeps an address whole. nvcc would otherwise add up its parts again at each use, which costs the
// logistic model 3% more instructions.
template <class T>
__device__ __forceinline__ T* settled(T* address) {
  auto global = __cvta_generic_to_global(address);
  asm("" : "+l"(global));
  return static_cast<T*>(__cvta_global_to_generic(global));
}

class ThreadMachine {
 public:
  __device__ __forceinline__ ThreadMachine(const Launch& launch, const Cohort& cohort,
                                           float* memory, const float* coefficients,
                                           std::uint32_t first)
      : launch_(launch),
        cohort_(cohort),
        memory_(memory),
        members_(settled(memory + first)),
        coefficients_(settled(coefficients)),
        columns_(settled(launch.plan.columns + cohort.visit * launch.plan.columns_step)),
        first_(first) {}

  // False if a match failed a check.
  __device__ __forceinline__ bool run() {
    const DevicePlan& plan = launch_.plan;
    const std::uint32_t end = cohort_.visit == 0 ? plan.later_start : plan.code_length;
    const std::uint32_t repeat_end = cohort_.visit == 0 ? 0 : plan.repeat_end;
    bool sound = true;
    for (std::uint32_t i = cohort_.visit == 0 ? 0 : plan.later_start; i < end;) {
      const Instruction instruction = plan.code[i++];

      forwarded_ = instruction.op == Op::linear ? linear(instruction) : compute(instruction);
      if (instruction.check != Check::none) sound &= passes(instruction.check);
      if (!is_forwarded(instruction.result)) forwarded_.store(address(instruction.result));
      if (i == repeat_end) {
        // Each round of changes has random numbers of its own.
        round_ = any_clock_runs() ? round_ + 1 : 0;
        if (round_ > plan.most_changes) return false;
        if (round_ > 0) i = plan.later_start;
      }
    }
    return sound;
  }

 private:
  __device__ __forceinline__ static bool is_forwarded(Operand operand) {
    return operand.place() == Place::temporary && operand.index() == kForwarded;
  }

  __device__ __forceinline__ CohortKey key() const {
    return {cohort_.key.key, cohort_.key.salt + round_};
  }

  __device__ __forceinline__ bool any_clock_runs() const {
    bool runs = false;
    MSMSIM_UNROLL
    for (int i = 0; i < kItems; ++i) {
      runs |= first_ + i < cohort_.matches && forwarded_.value[i] < INFINITY;
    }
    return runs;
  }

  __device__ __forceinline__ float* state_address(Operand operand) const {
    return members_ + std::size_t{columns_[operand.index()]} * launch_.workspace.stride;
  }

  __device__ __forceinline__ float* address(Operand operand) const {
    if (operand.place() == Place::state) return state_address(operand);
    return memory_ + launch_.workspace.temporaries + (operand.index() - 1) * Policy::kTile +
           threadIdx.x * kItems;
  }

  __device__ __forceinline__ Items read(Operand operand) const {
    if (is_forwarded(operand)) return forwarded_;
    if (operand.place() >= Place::temporary) return Items::load(address(operand));
    const float value = operand.place() == Place::none ? 0 : coefficients_[operand.index()];
    return Items::from([&](int) { return value; });
  }

  // It has at least one term, and its intercept and factors are always coefficients.
  __device__ __forceinline__ Items linear(const Instruction& instruction) const {
    const float intercept = coefficients_[instruction.a.index()];
    Items sum = Items::from([&](int) { return intercept; });
    const Term* next = settled(launch_.plan.terms + instruction.first_term);
    __builtin_assume(instruction.term_count > 0);
#pragma unroll 1
    for (std::uint32_t left = instruction.term_count; left > 0; --left) {
      const Term term = *next++;
      const float factor = coefficients_[term.factor.index()];
      const auto plus = [&](const Items& values) {
        return Items::from([&](int i) { return sum.value[i] + factor * values.value[i]; });
      };
      // Most terms are state, and a branch for them spares the copying of their values.
      if (term.value.place() == Place::state) {
        sum = plus(Items::load(state_address(term.value)));
      } else {
        sum = plus(is_forwarded(term.value) ? forwarded_ : Items::load(address(term.value)));
      }
    }
    return sum;
  }

  __device__ __forceinline__ Items tails(std::uint32_t site) const {
    Items tails;
    MSMSIM_UNROLL
    for (int i = 0; i < kItems; i += 4) {
      const auto words =
          scalar::cohort_source(key(), cohort_.visit, site, (first_ + i) / 4).block();
      tails.value[i] = scalar::signed_tail<float>(words.x, 0).raw;
      tails.value[i + 1] = scalar::signed_tail<float>(words.y, 0).raw;
      tails.value[i + 2] = scalar::signed_tail<float>(words.z, 0).raw;
      tails.value[i + 3] = scalar::signed_tail<float>(words.w, 0).raw;
    }
    return tails;
  }

  // One in a thousand lies beyond the central polynomial, so all take that without a branch.
  __device__ __forceinline__ static Items normals(const Items& tails) {
    const Items depths =
        Items::from([&](int i) { return scalar::tail_depth<float>(fabsf(tails.value[i])).raw; });
    Items z = Items::from(
        [&](int i) { return scalar::central_normal<float>(tails.value[i], depths.value[i]).raw; });
    float deepest = depths.value[0];
    MSMSIM_UNROLL
    for (int i = 1; i < kItems; ++i) deepest = fmaxf(deepest, depths.value[i]);
    if (deepest <= scalar::kCentralDepth) return z;
    MSMSIM_UNROLL
    for (int i = 0; i < kItems; ++i) {
      if (depths.value[i] <= scalar::kCentralDepth) continue;
      z.value[i] = scalar::standard_normal<float>(tails.value[i], depths.value[i]).raw;
    }
    return z;
  }

  template <Op kOp>
  __device__ __forceinline__ static Items each(const Items& a, const Items& b, const Items& c) {
    return Items::from(
        [&](int i) { return scalar::apply<kOp, float>(a.value[i], b.value[i], c.value[i]).raw; });
  }

  // Each item's arguments are read just before its call, since all of them would spill registers.
  __device__ __forceinline__ Items drawn_by_rejection(const Instruction& instruction) const {
    return Items::from([&](int i) {
      const auto argument = [&](Operand operand) {
        if (operand.place() >= Place::temporary) return address(operand)[i];
        return operand.place() == Place::none ? 0 : coefficients_[operand.index()];
      };
      return draw_costly(instruction.op, argument(instruction.a), argument(instruction.b),
                         argument(instruction.c), key(), cohort_.visit, instruction.site,
                         first_ + i);
    });
  }

  __device__ __forceinline__ Items compute(const Instruction& instruction) const {
    const Op op = instruction.op;
    if (is_rejection_draw(op)) return drawn_by_rejection(instruction);
    const Items a = read(instruction.a);
    const Items b = read(instruction.b);
    Items c = is_direct_draw(op) ? tails(instruction.site) : read(instruction.c);
    if (takes_normal(op)) c = normals(c);
    switch (op) {
#define MSMSIM_CASE(name) \
  case Op::name: return each<Op::name>(a, b, c);
      MSMSIM_DIRECT_DRAWS(MSMSIM_CASE)
      MSMSIM_CHEAP_OPS(MSMSIM_CASE)
#undef MSMSIM_CASE
      default: break;
    }
    if (op == Op::look_up) {
      const double* cells = launch_.plan.cells + instruction.site;
      return Items::from(
          [&](int i) { return static_cast<float>(cells[__float2uint_rz(a.value[i])]); });
    }
    return Items::from([&](int i) { return apply_costly(op, a.value[i], b.value[i]); });
  }

  __device__ __forceinline__ bool passes(Check check) const {
    float sum = forwarded_.value[0];
    MSMSIM_UNROLL
    for (int i = 1; i < kItems; ++i) sum += forwarded_.value[i];
    if (scalar::is_finite<float>(sum)) return true;
    bool sound = true;
    MSMSIM_UNROLL
    for (int i = 0; i < kItems; ++i) {
      sound &= first_ + i >= cohort_.matches || scalar::passes<float>(check, forwarded_.value[i]);
    }
    return sound;
  }

  const Launch& launch_;
  const Cohort& cohort_;
  float* memory_;
  float* members_;  // this thread's, in the first column
  const float* coefficients_;
  const std::uint32_t* columns_;
  std::uint32_t first_, round_ = 0;
  Items forwarded_{};
};

}  // namespace msmsim::cuda
