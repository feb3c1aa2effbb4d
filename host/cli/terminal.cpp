#include "host/cli/terminal.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cmath>
#include <cstring>

#include "host/platform/console.hpp"
#include "host/platform/descriptor.hpp"
#include "host/report/run_summary.hpp"

namespace msmsim::cli {

Terminal::Terminal(Bar bar) : draws_(bar == Bar::drawn && platform::is_terminal(stderr)) {}

Monitor Terminal::monitor() {
  return {.progress = [this](double share) { update(share); },
          .message =
              [this](const std::string& text) {
                clear();
                fmt::print(stderr, "{}", text);
              }};
}

void Terminal::update(double share) {
  if (!first_share_) {
    first_share_ = share;
    since_first_ = {};
  }
  const double now = since_first_.seconds();
  const double gained = share - *first_share_;
  // Results may follow the last share, and must not land on the bar.
  if (share >= 1) return clear();
  if (!draws_ || gained <= 0 || now < next_draw_) return;
  constexpr std::size_t kWidth = 30;
  fmt::print(stderr, "\r[{:<{}}] {:3.0f}%  {} left\033[K",
             std::string(static_cast<std::size_t>(share * kWidth), '='), kWidth,
             std::floor(100 * share), duration(std::ceil(now * (1 - share) / gained)));
  is_drawn_ = true;
  next_draw_ = now + 0.2;
}

void Terminal::clear() {
  if (is_drawn_) std::fputs("\r\033[K", stderr);
  is_drawn_ = false;
}

void print(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0)
    return;
  if (errno == EPIPE) throw ClosedPipe();
  throw std::runtime_error(fmt::format("cannot write standard output: {}", std::strerror(errno)));
}

}  // namespace msmsim::cli
