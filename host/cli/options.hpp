// Offers on the command line the options that the library knows by name.
#pragma once
#include <map>
#include <string>
#include <vector>

#include "host/api/options.hpp"
#include "host/cli/command_line.hpp"

namespace msmsim::cli {

// `helps` has the text of those that mean something special to this command.
void add_options(Command command, const std::vector<std::string>& names, OptionValues& values,
                 const std::map<std::string, std::string>& helps = {},
                 const std::string& required = "");

// Warns if the name promises another format than the one that is written, "CSV" or "HTML".
void warn_of_format(const std::string& output, std::string_view written);

inline std::string without_gzip_suffix(const std::string& name) {
  return name.ends_with(".gz") ? name.substr(0, name.size() - 3) : name;
}

// Refuses an output that is the model or its data.
std::shared_ptr<const Source> read_model_for(const std::string& path, const std::string& output);

}  // namespace msmsim::cli
