// Starts threads, with a clear error where the system has none to give.
#pragma once
#include <stdexcept>
#include <system_error>

namespace msmsim {

// Returns what `start` does.
template <class Start>
auto starting_thread(const Start& start) {
  try {
    return start();
  } catch (const std::system_error& error) {
    throw std::runtime_error(
        "cannot start another thread: " + error.code().message() +
        "\nThe limit on processes or on memory has been reached. Use fewer --threads.");
  }
}

}  // namespace msmsim
