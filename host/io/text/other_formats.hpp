// Recognises the files of other programs, which msmsim does not read.
#pragma once
#include <string>
#include <string_view>

namespace msmsim {

// From a file's first bytes. The error says what it is, and how R and Python can pass its data.
void refuse_other_formats(std::string_view start, const std::string& name);

}  // namespace msmsim
