// Finds the matches that hold the failing ranks. A histogram of the scores settles each bucket
// whose ranks all fail or all survive. The members of the other, mixed, buckets are listed bucket
// by bucket, and each finds its rank by comparing itself with the few in its own. Only where a
// bucket is crowded, as with ties, does a block sort rank them.
#pragma once
#include "kernels/cuda/block.cuh"
#include "kernels/cuda/formulas.cuh"

namespace msmsim::cuda {

struct Scores {
  const float* values;
  uint32_t count;
  TieKeys ties;

  // Calls visitor(member, score) for this thread's share.
  template <class Visitor>
  __device__ __forceinline__ void for_each(const Visitor& visitor) const {
    const uint32_t whole = count / 4 * 4;
    const float4* next = settled(reinterpret_cast<const float4*>(values) + threadIdx.x);
#pragma unroll 1
    for (uint32_t first = threadIdx.x * 4; first < whole; first += kThreads * 4) {
      const float4 four = *next;
      next += kThreads;
      visitor(first, four.x);
      visitor(first + 1, four.y);
      visitor(first + 2, four.z);
      visitor(first + 3, four.w);
    }
    if (whole + threadIdx.x < count) visitor(whole + threadIdx.x, values[whole + threadIdx.x]);
  }

  __device__ __forceinline__ uint32_t tie_order(uint32_t member) const {
    return scalar::tie_order(member, ties).raw;
  }
};

struct Combine {
  __device__ __forceinline__ Standing operator()(const Standing& a, const Standing& b) const {
    return {a.rank + b.rank, fminf(a.lowest, b.lowest), fmaxf(a.highest, b.highest)};
  }
};

// Leaves the result in shared.standing.
__device__ __forceinline__ void rank_individual(Shared& shared, const Scores& scores, float own) {
  Standing mine{0, INFINITY, -INFINITY};
  uint32_t ties = 0;
  scores.for_each([&](uint32_t, float score) {
    mine = Combine()(mine, {score < own, score, score});
    ties += score == own;
  });
  if (ties > 0) {
    const uint32_t own_order = scores.tie_order(scalar::kIndividual);
    scores.for_each([&](uint32_t member, float score) {
      mine.rank += score == own && scores.tie_order(member) < own_order;
    });
  }
  const Standing all = Reduce(shared.reduce).Reduce(mine, Combine());
  if (threadIdx.x == 0) shared.standing = all;
  __syncthreads();
}

// The failing ranks, seen as places among the matches alone.
struct FailingPlaces {
  BitSet ranks;  // the individual's bit is clear
  uint32_t own_rank;

  __device__ __forceinline__ bool has(uint32_t place) const {
    return ranks.has(place + (place >= own_rank));
  }
  __device__ __forceinline__ uint32_t below(uint32_t place) const {
    return ranks.set_below(place + (place > own_rank));
  }
};

// Kept at the place of its last member in the list of candidates.
struct alignas(8) MixedBucket {
  uint32_t count;
  uint32_t first_place;  // among all the matches
};

// The members of the mixed buckets.
struct Candidates {
  uint32_t count;
  bool is_crowded;
};

class Histogram {
 public:
  // A judged bucket has one of these in its top bits. A mixed one has below them the next place for
  // its members in the list of candidates, and so in the end the place after its last.
  static constexpr uint32_t kAllFail = 1U << 30, kMixed = 1U << 31;

  __device__ __forceinline__ Histogram(Shared& shared, uint32_t matches)
      : shared_(shared), per_thread_(min(matches / (3 * kThreads) | 1, Policy::kBucketsPerThread)) {
    constexpr float kLimit = 1e37F;
    lowest_ = fminf(fmaxf(shared.standing.lowest, -kLimit), kLimit);
    last_ = static_cast<float>(per_thread_ * kThreads - 1);
    scale_ = last_ / fmaxf(fminf(shared.standing.highest, kLimit) - lowest_, 1e-30F);
  }

  __device__ __forceinline__ uint32_t& bucket(float score) const {
    return shared_.buckets[__float2uint_rz(fminf((score - lowest_) * scale_, last_))];
  }

  __device__ __forceinline__ void fill(const Scores& scores) const {
    for (uint32_t i = 0; i < per_thread_; ++i) mine()[i] = 0;
    __syncthreads();
    scores.for_each([&](uint32_t, float score) { atomicAdd(&bucket(score), 1); });
    __syncthreads();
  }

  __device__ __forceinline__ Candidates judge(const FailingPlaces& failing,
                                              MixedBucket* mixed_buckets) const {
    uint32_t members = 0;
    uint32_t total = 0;
#pragma unroll 1
    for (uint32_t i = 0; i < per_thread_; ++i) members += mine()[i];
    const uint32_t first_place = sum_before(shared_, members, total);
    uint32_t place = first_place;
    uint32_t failures = failing.below(place);
    uint32_t mixed = 0;
    const bool any_fails = failing.below(place + members) > failures;
#pragma unroll 1
    for (uint32_t i = 0; any_fails && i < per_thread_; ++i) {
      const uint32_t count = mine()[i];
      const uint32_t inside = failing.below(place + count) - failures;
      const bool is_mixed = inside > 0 && inside < count;
      mine()[i] = count | (is_mixed ? kMixed : inside > 0 ? kAllFail : 0);
      mixed += is_mixed ? count : 0;
      place += count;
      failures += inside;
    }
    uint32_t listed = sum_before(shared_, mixed, total);
    bool is_crowded = false;
    place = first_place;
#pragma unroll 1
    for (uint32_t i = 0; mixed > 0 && i < per_thread_; ++i) {
      const uint32_t count = mine()[i] % kAllFail;
      if (mine()[i] >= kMixed) {
        mine()[i] = kMixed | listed;
        listed += count;
        mixed_buckets[listed - 1] = {count, place};
        is_crowded |= count > Policy::kMostCompared;
      }
      place += count;
    }
    return {total, __syncthreads_or(is_crowded) != 0};
  }

 private:
  __device__ __forceinline__ uint32_t* mine() const {
    return shared_.buckets + threadIdx.x * per_thread_;
  }

  Shared& shared_;
  uint32_t per_thread_;
  float lowest_, scale_, last_;
};

__device__ __forceinline__ uint32_t count_below(uint64_t key, const uint64_t* keys,
                                                uint32_t count) {
  uint32_t below = 0;
#pragma unroll 4
  for (uint32_t i = 0; i < count; ++i) below += keys[i] < key;
  return below;
}

// Sets the bits of the failed. `keys` has room for three times as many as there are matches.
__device__ __forceinline__ void find_holders(Shared& shared, const Scores& scores,
                                             const FailingPlaces& failing, const BitSet& failed,
                                             uint64_t* keys) {
  auto* mixed_buckets = reinterpret_cast<MixedBucket*>(keys + 2 * scores.count);
  const Histogram histogram(shared, scores.count);
  histogram.fill(scores);
  const Candidates candidates = histogram.judge(failing, mixed_buckets);
  // Until the next loop, a key holds the member in place of its order among ties.
  scores.for_each([&](uint32_t member, float score) {
    // Others may add to it meanwhile, which leaves its top bits alone.
    volatile uint32_t& verdict = histogram.bucket(score);
    const uint32_t seen = verdict;
    if (seen >= Histogram::kMixed) {
      keys[atomicAdd(&histogram.bucket(score), 1) - Histogram::kMixed] = member;
    } else if (seen >= Histogram::kAllFail) {
      failed.set(member);
    }
  });
  __syncthreads();

  const auto key_of = [&](uint32_t i) {
    const auto member = static_cast<uint32_t>(keys[i]);
    return uint64_t{scalar::score_order(scores.values[member]).raw} << 32 |
           scores.tie_order(member);
  };
  const uint64_t* ranked = keys;
  if (candidates.is_crowded) {
    ranked = sort(shared, candidates.count, key_of, keys, keys + scores.count);
  } else {
#pragma unroll 1
    for (uint32_t i = threadIdx.x; i < candidates.count; i += kThreads) keys[i] = key_of(i);
    __syncthreads();
  }
#pragma unroll 1
  for (uint32_t i = threadIdx.x; i < candidates.count; i += kThreads) {
    const uint64_t key = ranked[i];
    const float score = scalar::score_of_order(static_cast<uint32_t>(key >> 32)).raw;
    const uint32_t end = histogram.bucket(score) - Histogram::kMixed;
    const MixedBucket bucket = mixed_buckets[end - 1];
    uint32_t below = i - (end - bucket.count);
    if (!candidates.is_crowded) below = count_below(key, ranked + end - bucket.count, bucket.count);
    if (failing.has(bucket.first_place + below)) {
      failed.set(scalar::member_of_tie_order(static_cast<uint32_t>(key), scores.ties).raw);
    }
  }
  __syncthreads();
}

}  // namespace msmsim::cuda
