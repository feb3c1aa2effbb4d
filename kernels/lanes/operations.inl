// What each instruction computes.

template <class T>
MSMSIM_LANES Lanes<T> truth(Mask<T> holds, Lanes<T> a, Lanes<T> b) {
  return valid_if(is_number(a) && is_number(b), indicator<T>(holds));
}

// Every operation but the rejection draws. A direct draw's c is a signed tail, or else a
// standard normal where takes_normal() says so.
template <Op kOp, class T>
MSMSIM_LANES Lanes<T> apply(Lanes<T> a, [[maybe_unused]] Lanes<T> b, [[maybe_unused]] Lanes<T> c) {
  // clang-format off
  if constexpr (kOp == Op::copy) return a;
  else if constexpr (kOp == Op::add) return a + b;
  else if constexpr (kOp == Op::subtract) return a - b;
  else if constexpr (kOp == Op::multiply) return a * b;
  else if constexpr (kOp == Op::divide) return a / b;
  else if constexpr (kOp == Op::negate) return -a;
  else if constexpr (kOp == Op::less) return truth(a < b, a, b);
  else if constexpr (kOp == Op::less_equal) return truth(a <= b, a, b);
  else if constexpr (kOp == Op::equal) return truth(a == b, a, b);
  else if constexpr (kOp == Op::not_equal) return truth(!(a == b), a, b);
  // As in R, one false settles `&` and one true settles `|`, whatever the other side is.
  else if constexpr (kOp == Op::both)
    return select(a == 0 || b == 0, Lanes<T>(0), valid_if(is_number(a) && is_number(b), Lanes<T>(1)));
  else if constexpr (kOp == Op::either)
    return select(abs(a) > 0 || abs(b) > 0, Lanes<T>(1), abs(a) + abs(b));
  else if constexpr (kOp == Op::is_zero) return truth(a == 0, a, a);
  else if constexpr (kOp == Op::select) return valid_if(is_number(a), select(a == 0, c, b));
  else if constexpr (kOp == Op::sqrt) return sqrt(a);
  else if constexpr (kOp == Op::abs) return abs(a);
  else if constexpr (kOp == Op::floor) return floor(a);
  else if constexpr (kOp == Op::round) return round(a);
  else if constexpr (kOp == Op::min) return valid_if(is_number(b), at_most(a, b));
  else if constexpr (kOp == Op::max) return valid_if(is_number(b), at_least(a, b));
  else if constexpr (kOp == Op::need_probability) return valid_if(is_probability(a), a);
  else if constexpr (kOp == Op::need_rate || kOp == Op::need_weight) return valid_if(is_size(a), abs(a));
  else if constexpr (kOp == Op::need_total || kOp == Op::need_positive) return valid_if(is_positive(a), a);
  else if constexpr (kOp == Op::need_order) return valid_if(a <= b, a);
  else if constexpr (kOp == Op::need_correlation) return valid_if(is_probability(-a), a);
  else if constexpr (kOp == Op::need_signed_correlation) return valid_if(is_probability(abs(a)), a);
  else if constexpr (kOp == Op::need_level) return valid_if(a >= 0 && a <= b && round(a) == a, abs(a));
  else if constexpr (kOp == Op::bad_index) return kNotANumber;
  else if constexpr (kOp == Op::power) return power(a, b);
  else if constexpr (kOp == Op::mod) return mod(a, b);
  else if constexpr (kOp == Op::exp) return exp(a);
  else if constexpr (kOp == Op::log) return log(a);
  else if constexpr (kOp == Op::log1p) return log1p(a);
  else if constexpr (kOp == Op::expm1) return expm1(a);
  else if constexpr (kOp == Op::expit) return expit(a);
  else if constexpr (kOp == Op::logit) return logit(a);
  else if constexpr (kOp == Op::pnorm) return pnorm(a);
  else if constexpr (kOp == Op::qnorm) return qnorm(a);
  else if constexpr (kOp == Op::qnorm_of_tail) return standard_normal(a);
  else if constexpr (kOp == Op::log_gamma) return log_gamma(a);
  else if constexpr (kOp == Op::log2) return log_to_base<2>(a);
  else if constexpr (kOp == Op::log10) return log_to_base<10>(a);
  else if constexpr (kOp == Op::sin) return turned_sine<0>(a);
  else if constexpr (kOp == Op::cos) return turned_sine<1>(a);
  else if constexpr (kOp == Op::normal) return draw_normal(a, b, c);
  else if constexpr (kOp == Op::bernoulli) return draw_bernoulli(a, c);
  else if constexpr (kOp == Op::bernoulli_logit) return draw_bernoulli_logit(a, c);
  else if constexpr (kOp == Op::uniform) return draw_uniform(a, b, c);
  else if constexpr (kOp == Op::exponential) return draw_exponential(a, c);
  else if constexpr (kOp == Op::lognormal) return exp(draw_normal(a, b, c));
  else static_assert(kOp == Op::copy, "this operation needs a definition");
  // clang-format on
}

template <Op kOp, class T>
MSMSIM_LANES Lanes<T> draw_by_rejection(Lanes<T> a, [[maybe_unused]] Lanes<T> b,
                                        [[maybe_unused]] Lanes<T> c, const Source<T>& source) {
  // clang-format off
  if constexpr (kOp == Op::gamma) return draw_gamma(a, b, source);
  else if constexpr (kOp == Op::beta) return draw_beta(a, b, source);
  else if constexpr (kOp == Op::poisson) return draw_poisson(a, source);
  else if constexpr (kOp == Op::binomial) return draw_binomial(a, b, source);
  else if constexpr (kOp == Op::row) return draw_row(a, b, source);
  else if constexpr (kOp == Op::student_t) return draw_student_t(a, source);
  else if constexpr (kOp == Op::negative_binomial) return draw_negative_binomial(a, b, source);
  else if constexpr (kOp == Op::normal_within) return draw_normal_within(a, b, c, source);
  else if constexpr (kOp == Op::gamma_within) return draw_gamma_within(a, b, c, source);
  else static_assert(kOp == Op::gamma, "this draw needs a definition");
  // clang-format on
}

template <class T>
MSMSIM_LANES Mask<T> passes(Check check, Lanes<T> x) {
  return check == Check::finite ? is_finite(x) : is_number(x);
}
