// msmsim-scalar INDIVIDUALS B0: times the plain transcription of the paper, as baseline.R does R's.
#include <chrono>
#include <cstdio>
#include <string>

#include "tests/reference/paper.hpp"

int main(int argc, char** argv) {
  const int individuals = argc > 1 ? std::stoi(argv[1]) : 200;
  const reference::Settings settings{.b0 = argc > 2 ? std::stod(argv[2]) : -2.5};
  std::mt19937_64 random(1);
  double visits = 0;
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < individuals; ++i) {
    visits += static_cast<double>(reference::simulate(settings, random).visits.size());
  }
  const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
  std::printf("visits=%.2f ns_per_member_visit=%.1f\n", visits / individuals,
              time.count() / visits / settings.size);
}
