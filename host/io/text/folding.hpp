// Tells when two labels are spellings of the same word.
#pragma once
#include <string_view>

namespace msmsim {

// It is the same for texts in UTF-8 that differ only in letter case, in spaces, or in whether an
// accent is a character of its own. It knows Latin, Greek, Cyrillic, kana and Hangul.
std::u32string folded(std::string_view text);

}  // namespace msmsim
