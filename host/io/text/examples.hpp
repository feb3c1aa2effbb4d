// The files of examples/, which the build copies into the library.
#pragma once
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "host/base/error.hpp"

namespace msmsim {

struct Example {
  std::string_view name, text;
};

std::span<const Example> examples();

// The name may end in .toml.
std::shared_ptr<const Source> example_source(std::string name);

}  // namespace msmsim
