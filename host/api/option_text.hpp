// Reads the text of options. Each function throws an error that names the flag.
#pragma once
#include <cstdint>
#include <string>
#include <vector>

namespace msmsim {

struct WholeRange {
  std::uint64_t least = 1, most = UINT64_MAX;
};

// It may be written as 1e6.
std::uint64_t read_whole_number(const std::string& flag, const std::string& text, WholeRange range);
double read_time(const std::string& text);
// The index of the choice.
std::size_t read_choice(const std::string& flag, const std::string& text,
                        const std::vector<std::string>& choices);

std::vector<std::string> split_at_commas(const std::string& list);
// At commas and spaces.
std::vector<std::string> split_into_words(std::string list);

}  // namespace msmsim
