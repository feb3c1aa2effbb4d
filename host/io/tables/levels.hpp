// Doubts about a column of text that is to be a factor.
#pragma once
#include <string>
#include <vector>

#include "host/io/tables/frame.hpp"

namespace msmsim {

// Of two labels that differ only in letter case, spaces or Unicode form.
void warn_of_like_levels(const FrameColumn& column, std::vector<std::string>& warnings);

// Of labels that are numbers, or numbers with a sign or a unit such as $5, <0.1 or 5 mg.
void warn_of_numbers_as_levels(const FrameColumn& column, std::vector<std::string>& warnings);

}  // namespace msmsim
