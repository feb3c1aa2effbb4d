#include "tests/ptxsim/simulator.hpp"

#include <array>
#include <cstdio>
#include <cstdlib>

namespace ptxsim {
namespace {

template <class T>
void read_variable(const char* name, T& value) {
  if (const char* text = std::getenv(name)) {
    value = static_cast<T>(std::strtoull(text, nullptr, 10));
  }
}

Settings from_environment() {
  Settings made;
  read_variable("PTXSIM_DEVICES", made.devices);
  read_variable("PTXSIM_MULTIPROCESSORS", made.multiprocessors);
  read_variable("PTXSIM_DRIVER", made.driver);
  read_variable("PTXSIM_MEMORY", made.memory);
  read_variable("PTXSIM_REFUSE_ABOVE", made.refuse_above);
  read_variable("PTXSIM_BUSY", made.busy);
  read_variable("PTXSIM_FAULTY", made.faulty);
  read_variable("PTXSIM_SOUND_LAUNCHES", made.sound_launches);
  read_variable("PTXSIM_REVERSE", made.reverse);
  read_variable("PTXSIM_STATS", made.stats);
  return made;
}

}  // namespace

Settings& settings() {
  static Settings only = from_environment();
  return only;
}

Usage& usage(int device) {
  static std::array<Usage, kMostDevices> all;
  return all.at(device);
}

bool& is_faulty() {
  thread_local bool faulty = false;
  return faulty;
}

void fail(const std::string& message) {
  std::fprintf(stderr, "ptxsim: %s\n", message.c_str());
  std::_Exit(kFaultStatus);
}

}  // namespace ptxsim
