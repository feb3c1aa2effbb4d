// Reads a double as std::from_chars does, which Apple's library lacks before macOS 26.
#pragma once
#include <cstddef>
#include <optional>
#include <string_view>

namespace msmsim {

struct LeadingReal {
  std::size_t length = 0;       // 0 if the text starts with no number
  std::optional<double> value;  // none if it is not finite, or is too small for a double
};

LeadingReal leading_real(std::string_view text);

// Of a text that is a finite number and nothing else.
std::optional<double> finite_real(std::string_view text);

}  // namespace msmsim
