// One thread block for each individual and its matches: the work behind each step of follow().
#include "kernels/cuda/ranking.cuh"
#include "kernels/cuda/runtime.cuh"
#include "kernels/follow.hpp"

namespace msmsim::cuda {
namespace {

class Matches {
 public:
  __device__ __forceinline__ Matches(const Launch& launch, Shared& shared,
                                     const float* coefficients, uint32_t* memory)
      : launch_(launch), shared_(shared), coefficients_(coefficients), memory_(memory) {}

  __device__ __forceinline__ static bool leads() { return threadIdx.x == 0; }

  // Double precision is slow on most cards, so the other warps do not repeat it. A barrier must
  // come between two calls.
  template <class Function>
  __device__ __forceinline__ double once(const Function& function) const {
    if (leads()) shared_.solution = function();
    __syncthreads();
    return shared_.solution;
  }

  __device__ __forceinline__ void prepare(const Cohort& cohort) const {
    for (uint32_t member = threadIdx.x; member <= cohort.matches; member += kThreads) {
      origins()[member] = member;
      for (uint32_t i = 0; launch_.plan.reads_unwritten_lags && i < launch_.plan.score_column;
           ++i) {
        column(i)[member] = 0;
      }
    }
    __syncthreads();
  }

  __device__ __forceinline__ bool draw_confounders(const Cohort& cohort) const {
    const float* coefficients = coefficients_ + cohort.visit * launch_.plan.coefficients;
    bool sound = true;
    for (uint32_t first = threadIdx.x * kItems; first < cohort.matches; first += Policy::kTile) {
      sound &= ThreadMachine(launch_, cohort, column(0), coefficients, first).run();
    }
    return __syncthreads_and(sound) != 0;
  }

  __device__ __forceinline__ uint32_t rank_individual(const Cohort& cohort, float score) {
    ties_ = tie_keys(cohort.key, cohort.visit);
    cuda::rank_individual(shared_, scores(cohort), score);
    return shared_.standing.rank;
  }

  __device__ __forceinline__ TieCounts count_ties(const Cohort& cohort, float own) const {
    TieCounts mine;
    scores(cohort).for_each([&](uint32_t, float score) {
      mine.below += score < own;
      mine.equal += score == own;
    });
    TieCounts all;
    sum_before(shared_, mine.below, all.below);
    sum_before(shared_, mine.equal, all.equal);
    return all;
  }

  __device__ __forceinline__ void show_scores(const Cohort& cohort, uint32_t count) const {
    const std::size_t visit = launch_.jobs[blockIdx.x].first_visit + cohort.visit;
    for (uint32_t i = threadIdx.x; i < count; i += kThreads) {
      launch_.scores[visit * count + i] = cohort.matches > 0 ? scores(cohort).values[i] : NAN;
    }
  }

  __device__ __forceinline__ uint32_t find_failures(const Cohort& cohort, const Copula& copula,
                                                    uint32_t own_rank) const {
    const FailingPlaces failing{{bits(0), bits(1)}, own_rank};
    const uint32_t size = cohort.matches + 1;
    const uint32_t groups = size / 32 + 1;
    for (uint32_t group = threadIdx.x; group < groups; group += kThreads) {
      const scalar::RankDraws draws{size, scalar::in_every_lane(copula), cohort.key, cohort.visit};
      const scalar::Screening screened = scalar::screen_ranks(group, draws);
      const uint32_t held = ranks_of_matches(group, size, own_rank);
      uint32_t ranks = screened.failing.raw & held;
      for (uint32_t left = screened.unsettled.raw & held; left != 0; left &= left - 1) {
        const uint32_t bit = __ffs(left) - 1;
        const uint32_t rank = 32 * group + bit;
        if (scalar::rank_fails(rank, scalar::uniforms_of_rank(rank, draws), screened.low,
                               screened.high, draws)) {
          ranks |= 1U << bit;
        }
      }
      failing.ranks.bits[group] = ranks;
    }
    const uint32_t failures = failing.ranks.count(shared_, groups);
    if (failures > 0 && failures < cohort.matches) {
      failed().clear(words(cohort));
      find_holders(shared_, scores(cohort), failing, failed(),
                   reinterpret_cast<uint64_t*>(memory_ + launch_.workspace.keys));
    }
    return failures;
  }

  __device__ __forceinline__ const uint32_t* count_levels(const Cohort& cohort,
                                                          uint32_t own_level) const {
    if (threadIdx.x < OddsRatios::kMostLevels) {
      shared_.buckets[threadIdx.x] = threadIdx.x == own_level ? 1 : 0;
    }
    __syncthreads();
    scores(cohort).for_each(
        [&](uint32_t, float level) { atomicAdd(&shared_.buckets[static_cast<int>(level)], 1); });
    __syncthreads();
    return shared_.buckets;
  }

  __device__ __forceinline__ uint32_t find_failures(const Cohort& cohort, const OddsRatios& odds,
                                                    double base_odds) const {
    uint32_t* bounds = shared_.buckets + OddsRatios::kMostLevels;
    if (threadIdx.x < odds.levels) {
      bounds[threadIdx.x] = failure_bound(odds, base_odds, threadIdx.x);
    }
    failed().clear(words(cohort));
    for (uint32_t first = 4 * threadIdx.x; first < cohort.matches; first += 4 * kThreads) {
      const auto block =
          scalar::cohort_source(cohort.key, cohort.visit, site::kRankScreen, first / 4).block();
      // The four bits lie in one word.
      uint32_t bits = 0;
      const auto decide = [&](uint32_t offset, uint32_t word) {
        if (first + offset >= cohort.matches) return;
        const auto level = static_cast<int>(scores(cohort).values[first + offset]);
        bits |= word / 2 < bounds[level] ? 1U << offset : 0;
      };
      decide(0, block.x.raw);
      decide(1, block.y.raw);
      decide(2, block.z.raw);
      decide(3, block.w.raw);
      if (bits != 0) failed().set(first, bits);
    }
    __syncthreads();
    return failed().count(shared_, words(cohort));
  }

  __device__ __forceinline__ uint32_t add_competing(const Cohort& cohort, uint32_t failures) const {
    if (failures == 0) failed().clear(words(cohort));
    const Scores flags{column(launch_.plan.competing_column), cohort.matches, {}};
    flags.for_each([&](uint32_t member, float flag) {
      if (flag > 0) failed().set(member);
    });
    __syncthreads();
    return failed().count(shared_, words(cohort));
  }

  __device__ __forceinline__ bool place_survivors(const Cohort& cohort, uint32_t leavers,
                                                  bool is_new) const {
    const DevicePlan& plan = launch_.plan;
    const uint32_t survivors = cohort.matches - leavers;
    for (uint32_t e = 0; is_new && e < plan.rules.endpoints; ++e) {
      const uint32_t index = plan.endpoint_column + e;
      const float own =
          coefficients_[(cohort.visit + 1) * plan.coefficients - plan.score_column + index];
      TieCounts mine;
      for (uint32_t i = threadIdx.x; survivors > 0 && i < cohort.matches; i += kThreads) {
        if (leavers > 0 && failed().has(i)) continue;
        mine.below += column(index)[i] < own;
        mine.equal += column(index)[i] == own;
      }
      SurvivorCounts counts{.all = survivors};
      sum_before(shared_, mine.below, counts.below);
      sum_before(shared_, mine.equal, counts.equal);
      const std::size_t visit = launch_.jobs[blockIdx.x].first_visit + cohort.visit;
      if (leads())
        counts.store(launch_.scores + visit * plan.rules.returned() + e * SurvivorCounts::kSize);
    }
    return true;
  }

  __device__ __forceinline__ void overwrite_failed(const Cohort& cohort, uint32_t failures,
                                                   Donors rule) const {
    // The place after the last match is the individual's, for when it donates.
    const DevicePlan& plan = launch_.plan;
    const float* own = coefficients_ + (cohort.visit + 1) * plan.coefficients - plan.score_column;
    for (uint32_t c = threadIdx.x; c < plan.score_column; c += kThreads) {
      column(c)[cohort.matches] = own[c];
    }
    list_failed(cohort);
    if (threadIdx.x < failures) copy_donors(cohort, failures, rule);
    __syncthreads();
  }

  __device__ __forceinline__ uint32_t count_origins(const Cohort& cohort) const {
    const BitSet seen{bits(0), bits(1)};
    seen.clear(words(cohort));
    for (uint32_t i = threadIdx.x; i < cohort.matches; i += kThreads) {
      if (origins()[i] < cohort.matches) seen.set(origins()[i]);
    }
    __syncthreads();
    return seen.count(shared_, words(cohort));
  }

 private:
  __device__ __forceinline__ void copy_donors(const Cohort& cohort, uint32_t failures,
                                              Donors rule) const {
    const DonorChoice choice(cohort, failures, rule);
    for (uint32_t i = threadIdx.x; i < failures; i += kThreads) {
      const uint32_t member = listed()[i];
      if (rule == Donors::none && member >= choice.survivors()) break;
      const auto block =
          scalar::cohort_source(cohort.key, cohort.visit, site::kDonors, i / 4).block();
      const uint32_t word = i % 4 < 2 ? (i % 2 == 0 ? block.x.raw : block.y.raw)
                                      : (i % 2 == 0 ? block.z.raw : block.w.raw);
      const uint32_t place = choice.place(i, word);
      const uint32_t donor =
          place < choice.survivors() ? failed().nth_clear(place, words(cohort)) : cohort.matches;
      for (uint32_t c = 0; c < launch_.plan.score_column; ++c) column(c)[member] = column(c)[donor];
      origins()[member] = origins()[donor];
    }
  }

  __device__ __forceinline__ void list_failed(const Cohort& cohort) const {
    const BitSet set = failed();
    set.count(shared_, words(cohort));
    for (uint32_t word = threadIdx.x; word < words(cohort); word += kThreads) {
      uint32_t* next = listed() + set.before[word];
      for (uint32_t left = set.bits[word]; left != 0; left &= left - 1) {
        *next++ = 32 * word + __ffs(left) - 1;
      }
    }
    __syncthreads();
  }

  __device__ __forceinline__ static uint32_t words(const Cohort& cohort) {
    return (cohort.matches + 31) / 32;
  }
  __device__ __forceinline__ float* column(uint32_t index) const {
    return reinterpret_cast<float*>(memory_) + std::size_t{index} * launch_.workspace.stride;
  }
  __device__ __forceinline__ Scores scores(const Cohort& cohort) const {
    return {column(launch_.plan.score_column), cohort.matches, ties_};
  }
  __device__ __forceinline__ uint32_t* origins() const {
    return memory_ + launch_.workspace.origins;
  }
  // It takes the place of the keys, which are done with by then.
  __device__ __forceinline__ uint32_t* listed() const { return memory_ + launch_.workspace.keys; }
  __device__ __forceinline__ uint32_t* bits(uint32_t array) const {
    return memory_ + launch_.workspace.bits + array * launch_.workspace.bit_words;
  }
  // Its counts take the place of the failing ranks', which are done with by then.
  __device__ __forceinline__ BitSet failed() const { return {bits(2), bits(1)}; }

  const Launch& launch_;
  Shared& shared_;
  const float* coefficients_;
  uint32_t* memory_;
  TieKeys ties_;
};

// For one thread. Those who hold the others are running, so the wait is short.
__device__ __forceinline__ uint32_t borrow_workspace(const WorkspacePool& pool) {
  uint32_t place = blockIdx.x % pool.size;
  while (atomicCAS(&pool.taken[place], 0, 1) != 0) place = place + 1 < pool.size ? place + 1 : 0;
  __threadfence();
  return place;
}

__global__ void __launch_bounds__(Policy::kThreads, Policy::kResidentBlocks)
    follow_cohorts(const __grid_constant__ Launch launch) {
  __shared__ Shared shared;
  __shared__ uint32_t borrowed;
  const DevicePlan& plan = launch.plan;
  Job& job = launch.jobs[blockIdx.x];
  uint32_t* memory = job.memory;
  if (memory == nullptr) {
    if (Matches::leads()) borrowed = borrow_workspace(launch.pool);
    __syncthreads();
    memory = launch.pool.memory + borrowed * launch.workspace.words;
  }
  __builtin_assume(__isGlobal(memory));
  const std::size_t first_visit = job.first_visit;
  Cohort cohort = job.cohort;
  Matches matches(launch, shared, launch.coefficients + first_visit * plan.coefficients, memory);
  if (cohort.visit == 0) matches.prepare(cohort);
  follow(matches, cohort, plan.rules, launch.visits + first_visit, launch.ranks + first_visit,
         job.pause);
  // The next holder of the workspace must come after every write of this one.
  __threadfence();
  __syncthreads();
  if (!Matches::leads()) return;
  launch.jobs[blockIdx.x].cohort = cohort;
  if (launch.jobs[blockIdx.x].memory == nullptr) atomicExch(&launch.pool.taken[borrowed], 0);
}

}  // namespace

int resident_blocks() {
  int blocks = 0;
  check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, follow_cohorts, Policy::kThreads, 0),
        "find how many blocks fit");
  return blocks;
}

void launch_cohorts(const Launch& launch, uint32_t blocks, cudaStream_t stream) {
  follow_cohorts<<<blocks, Policy::kThreads, 0, stream>>>(launch);
  check(cudaGetLastError(), "launch the cohort kernel");
}

}  // namespace msmsim::cuda
