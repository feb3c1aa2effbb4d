// Philox4x32-10 (Salmon and others, 2011), and uniforms from its words.

template <class T>
struct Block {
  Words<T> x, y, z, w;
};

// Turns each counter into its random words. Several at once hide a CPU's multiplication latency.
template <class T, int kCount>
MSMSIM_LANES void philox(Block<T> (&blocks)[kCount], Key key) {
#if defined(__CUDA_ARCH__) && defined(MSMSIM_CURAND_PHILOX)  // cmake/cuda.cmake says why
  for (Block<T>& block : blocks) {
    const uint4 words =
        curand_Philox4x32_10(make_uint4(block.x.raw, block.y.raw, block.z.raw, block.w.raw),
                             make_uint2(key.low, key.high));
    block = {words.x, words.y, words.z, words.w};
  }
#else
  using Word = RoundWords<T>;
  Word x[kCount], y[kCount], z[kCount], w[kCount];
  MSMSIM_UNROLL
  for (int b = 0; b < kCount; ++b) {
    x[b] = Word::of(blocks[b].x);
    y[b] = Word::of(blocks[b].y);
    z[b] = Word::of(blocks[b].z);
    w[b] = Word::of(blocks[b].w);
  }
  MSMSIM_UNROLL
  for (int i = 0; i < 10; ++i) {
    MSMSIM_UNROLL
    for (int b = 0; b < kCount; ++b) {
      Word high_of_x, low_of_x, high_of_z, low_of_z;
      x[b].multiply(0xD2511F53U, high_of_x, low_of_x);
      z[b].multiply(0xCD9E8D57U, high_of_z, low_of_z);
      x[b] = high_of_z.mixed(y[b], key.low);
      z[b] = high_of_x.mixed(w[b], key.high);
      y[b] = low_of_z;
      w[b] = low_of_x;
    }
    key = {key.low + 0x9E3779B9U, key.high + 0xBB67AE85U};
  }
  MSMSIM_UNROLL
  for (int b = 0; b < kCount; ++b) {
    blocks[b] = {x[b].words(), y[b].words(), z[b].words(), w[b].words()};
  }
#endif
}

// Uniforms are passed around as signed tails: uniform on (-1/2, 1/2) and never 0, where a negative
// value stands for 1 + value. Both ends of the unit interval then keep their precision.
template <class T>
MSMSIM_LANES Lanes<T> signed_tail(Words<T> high, Words<T> low) {
  if constexpr (kSingle<T>) {
    return fma(to_real(high), 0x1p-32, 0x1p-33);
  } else {
    return fma(to_real(high), 0x1p-32, fma(to_real(low >> 11), 0x1p-53, 0x1p-54));
  }
}

// Strictly between 0 and 1.
template <class T>
MSMSIM_LANES Lanes<T> unit(Lanes<T> tail) {
  return select(tail < 0, at_most(tail + 1, kBelowOne<T>), tail);
}

template <class T>
MSMSIM_LANES Lanes<T> standard_normal(Lanes<T> tail, Lanes<T> depth) {
  return with_sign_of(upper_quantile(abs(tail), depth), -tail);
}

// The same, for a depth of at most kCentralDepth.
template <class T>
MSMSIM_LANES Lanes<T> central_normal(Lanes<T> tail, Lanes<T> depth) {
  return with_sign_of(quantile_centre(depth) * fma(abs(tail), -2, 1), -tail);
}

template <class T>
MSMSIM_LANES Lanes<T> standard_normal(Lanes<T> tail) {
  return standard_normal(tail, tail_depth(abs(tail)));
}

template <class T>
struct Tails {
  Lanes<T> first, second;
};

// The random numbers of one site at one visit, for each lane.
template <class T>
struct Source {
  Key key;
  Words<T> member, group;  // an id and its replicate, or a match and its cohort's salt
  std::uint32_t visit, site;

  MSMSIM_LANES Block<T> counter(std::uint32_t attempt = 0) const {
    return {member, group, visit << kAttemptBits | attempt, site};
  }
  MSMSIM_LANES Block<T> block(std::uint32_t attempt = 0) const {
    Block<T> blocks[] = {counter(attempt)};
    philox(blocks, key);
    return blocks[0];
  }
  MSMSIM_LANES Tails<T> tails(std::uint32_t attempt = 0) const {
    const Block<T> words = block(attempt);
    return {signed_tail(words.x, words.y), signed_tail(words.z, words.w)};
  }
};

MSMSIM_LANES Source<float> cohort_source(const CohortKey& key, std::uint32_t visit,
                                         std::uint32_t site, Words<float> member) {
  return {key.key, member, key.salt, visit, site};
}
