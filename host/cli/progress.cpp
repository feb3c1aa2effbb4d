#include "host/cli/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cmath>

#include "host/report/run_summary.hpp"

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

}  // namespace msmsim::cli
