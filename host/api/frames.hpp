// Between the library's own frames and those of its public header.
#pragma once
#include <msmsim/msmsim.hpp>

#include "host/io/data_reader.hpp"

namespace msmsim {

DataFrame to_public(Frame frame);

// Keeps and checks the wanted columns, as read_data() does for a file.
Frame from_public(DataFrame data, const std::string& name, const std::vector<WantedColumn>& wanted);

}  // namespace msmsim
