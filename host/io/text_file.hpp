// Reads the text files that users write.
#pragma once
#include <memory>
#include <string>

#include "host/error.hpp"

namespace msmsim {

// The whole of a model or study file, as UTF-8 without a byte-order mark.
std::shared_ptr<const Source> read_source(const std::string& path);

}  // namespace msmsim
