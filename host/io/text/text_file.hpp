// Reads the text files that users write.
#pragma once
#include <memory>
#include <string>

#include "host/base/error.hpp"

namespace msmsim {

// The whole of a model or study file, as UTF-8 whatever it was saved in.
std::shared_ptr<const Source> read_source(const std::string& path);

// The same for text that is in memory.
std::shared_ptr<const Source> make_source(const std::string& name, std::string_view text);

}  // namespace msmsim
