// Between the library's own frames and those of its public header.
#pragma once
#include <msmsim/msmsim.hpp>

#include "host/io/tables/data_reader.hpp"

namespace msmsim {

DataFrame to_public(Frame frame);
// Every column. A value that is no index of a label becomes NaN.
Frame from_public(DataFrame data);

// Keeps and checks the wanted columns, as read_data() does for a file.
Frame from_public(const DataFrame& data, const std::string& name,
                  const std::vector<WantedColumn>& wanted);

}  // namespace msmsim
