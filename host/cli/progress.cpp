#include "host/cli/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cmath>

namespace msmsim::cli {

Progress::Progress(bool wanted, double start)
    : start_(start), wanted_(wanted && isatty(STDERR_FILENO) != 0) {}

void Progress::update(double share) {
  const double now = seconds();
  if (!wanted_ || share <= start_ || now < next_draw_) return;
  constexpr std::size_t kWidth = 30;
  fmt::print(stderr, "\r[{:<{}}] {:3.0f}%  {} left\033[K",
             std::string(static_cast<std::size_t>(share * kWidth), '='), kWidth,
             std::floor(100 * share), duration(std::ceil(now * (1 - share) / (share - start_))));
  drawn_ = true;
  next_draw_ = now + 0.2;
}

void Progress::clear() {
  if (drawn_) std::fputs("\r\033[K", stderr);
  drawn_ = false;
}

std::string duration(double seconds) {
  const auto whole = std::llround(seconds);
  if (seconds < 10) return fmt::format("{:.2g} s", seconds);
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

}  // namespace msmsim::cli
