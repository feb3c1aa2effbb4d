#include "host/io/text/examples.hpp"

#include <fmt/format.h>

namespace msmsim {

std::span<const Example> examples() {
  static constexpr Example kExamples[] = {
#include "examples.inc"
  };
  return kExamples;
}

std::shared_ptr<const Source> example_source(std::string name) {
  if (name.ends_with(".toml")) name.resize(name.size() - 5);
  std::vector<std::string> known;
  for (const Example& example : examples()) {
    if (example.name == name) {
      const std::string file = name.ends_with(".csv") ? name : name + ".toml";
      return std::make_shared<const Source>(Source{file, std::string(example.text)});
    }
    known.emplace_back(example.name);
  }
  throw InputError(
      fmt::format("there is no example {}\n{}", name, suggest_or_list(name, known, "examples")));
}

}  // namespace msmsim
