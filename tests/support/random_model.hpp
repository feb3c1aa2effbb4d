// Random valid formulas and models, for tests of properties.
#pragma once
#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

namespace msmsim::test {

using Bindings = std::map<std::string, double>;

struct RandomFormula {
  std::string text;
  // By the C++ library, with none of msmsim. NaN within rounding of a jump.
  std::function<double(const Bindings&)> value;
};

class RandomModels {
 public:
  explicit RandomModels(unsigned seed) : bits_(seed) {}

  // Finite for any finite values of the names.
  RandomFormula formula(const std::vector<std::string>& names, int depth);
  std::string model();

 private:
  // The standard's distributions differ between libraries, and this does not.
  std::size_t below(std::size_t limit) { return bits_() % limit; }
  std::string draw(const std::vector<std::string>& names);

  std::mt19937 bits_;
};

}  // namespace msmsim::test
