#include "host/checkpoint.hpp"

#include <utility>

namespace msmsim {
namespace {

thread_local std::function<void()> current;

}  // namespace

StopCheck::StopCheck(std::function<void()> check)
    : outer_(std::exchange(current, std::move(check))) {}

StopCheck::~StopCheck() { current = std::move(outer_); }

void checkpoint() {
  if (current) current();
}

}  // namespace msmsim
