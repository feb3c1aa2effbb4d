#include <cstdio>

#include "kernels/cpu/probe.hpp"

int main() {
  const char* fault = msmsim::cpu::arithmetic_fault();
  std::puts(fault != nullptr ? fault : "nothing is wrong");
}
