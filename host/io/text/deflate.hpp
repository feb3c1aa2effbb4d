// Compresses tables of numbers into the deflate format (RFC 1951).
//
// zlib takes several times as long as simulating the text. libdeflate is faster, but cannot
// continue a stream, and R's gzcon() silently reads only the first of several.
#pragma once
#include <string>
#include <string_view>

namespace msmsim {

// Whole bytes, which any other such piece may follow. The text must be under 2 GB.
std::string deflate_piece(std::string_view text);

// An empty last block.
constexpr std::string_view kEndOfDeflate{"\1\0\0\xFF\xFF", 5};

}  // namespace msmsim
