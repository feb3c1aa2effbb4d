// Means of paired values with their Monte Carlo errors, by the updates of Chan, Golub and LeVeque.
// Values that never vary give that very value, and an error of 0.
#pragma once
#include <algorithm>
#include <cmath>

namespace msmsim {

struct Measured {
  double value = 0, error = 0;
};

class PairedMoments {
 public:
  PairedMoments() = default;
  PairedMoments(double a, double b) : count_(1), mean_a_(a), mean_b_(b) {}

  PairedMoments& operator+=(const PairedMoments& other) {
    if (other.count_ == 0) return *this;
    const double share = other.count_ / (count_ + other.count_);
    const double a = other.mean_a_ - mean_a_;
    const double b = other.mean_b_ - mean_b_;
    const double weight = count_ * share;
    count_ += other.count_;
    mean_a_ += a * share;
    mean_b_ += b * share;
    aa_ += other.aa_ + a * a * weight;
    ab_ += other.ab_ + a * b * weight;
    bb_ += other.bb_ + b * b * weight;
    return *this;
  }

  Measured first() const { return {mean_a_, error(1, 0)}; }
  Measured second() const { return {mean_b_, error(0, 1)}; }
  Measured difference() const { return {mean_a_ - mean_b_, error(1, -1)}; }
  // Its error is by the delta method.
  Measured ratio() const {
    if (mean_b_ == 0) return {NAN, NAN};
    return {mean_a_ / mean_b_, error(1, -mean_a_ / mean_b_) / mean_b_};
  }

 private:
  // Of the mean of x a + y b.
  double error(double x, double y) const {
    const double squares = x * x * aa_ + 2 * x * y * ab_ + y * y * bb_;
    return std::sqrt(std::max(squares, 0.0) / (count_ * (count_ - 1)));
  }

  double count_ = 0, mean_a_ = 0, mean_b_ = 0, aa_ = 0, ab_ = 0, bb_ = 0;
};

}  // namespace msmsim
