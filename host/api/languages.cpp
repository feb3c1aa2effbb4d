// Messages are written once, in the command's terms. This turns each flag into an argument, with
// the value that follows it if there is one. Lines that quote the user's own text stay as they are.
#include <fmt/format.h>

#include <algorithm>
#include <msmsim/msmsim.hpp>

#include "host/api/options.hpp"

namespace msmsim {
namespace {

// The placeholder of each flag.
template <class... Requests>
std::vector<std::pair<std::string, std::string>> flags_of(Requests... requests) {
  std::vector<std::pair<std::string, std::string>> flags;
  for (const OptionList& options : {options_of(requests)...}) {
    for (const Option& option : options) flags.emplace_back(option.flag(), option.placeholder);
  }
  return flags;
}

std::string argument_for(std::string name, Language language) {
  name.erase(0, name.find_first_not_of('-'));
  std::ranges::replace(name, '-', '_');
  if (name == "estimator") return "estimators";
  return name == "with" && language == Language::python ? "with_" : name;
}

// What follows a flag and a space, if it is a value: a choice, an assignment or a list.
std::string_view value_at(std::string_view rest, const std::string& placeholder) {
  if (rest.starts_with('"')) return rest.substr(0, rest.find('"', 1) + 1);
  std::string_view word = rest.substr(0, rest.find_first_of(" `"));
  word = word.substr(0, word.find_last_not_of(".,:;") + 1);
  const bool is_choice =
      placeholder.find('|') != std::string::npos &&
      ("|" + placeholder + "|").find(fmt::format("|{}|", word)) != std::string::npos;
  return is_choice || word.find_first_of("=,") != std::string_view::npos ? word : "";
}

std::string with_arguments(std::string_view line, Language language) {
  static const auto flags =
      flags_of(SimulateRequest(), CalibrateRequest(), TruthRequest(), StudyRequest());
  std::string made;
  for (bool follows_value = false; !line.empty();) {
    const std::string word(
        line.substr(0, std::max<std::size_t>(1, line.find_first_of(" ,.:;?()`"))));
    line.remove_prefix(word.size());
    // Lists of options have no dashes in front.
    const auto flag = std::ranges::find_if(flags, [&](const auto& known) {
      return known.first == word ||
             (word.find('-') != std::string::npos && known.first == "--" + word);
    });
    if (flag == flags.end()) {
      made += word;
      follows_value &= word == " ";
      continue;
    }
    if (follows_value) made.insert(made.size() - 1, ",");
    made += argument_for(word, language);
    const std::string_view value =
        line.starts_with(' ') ? value_at(line.substr(1), flag->second) : "";
    follows_value = !value.empty();
    if (value.empty()) continue;
    made += fmt::format("{0}={0}{1}{2}{1}", language == Language::r ? " " : "",
                        value[0] == '"' ? "" : "\"", value);
    line.remove_prefix(value.size() + 1);
  }
  for (const std::string_view command : {"check", "study", "truth", "verify"}) {
    const std::string shown = fmt::format("`msmsim {}`", command);
    const std::size_t place = made.find(shown);
    if (place == std::string::npos) continue;
    made.replace(place, shown.size(),
                 fmt::format("{}{}()", language == Language::r ? "msm_" : "msmsim.", command));
  }
  return made;
}

}  // namespace

std::string in_terms_of(Language language, const std::string& message) {
  std::string made;
  for (std::string_view rest = message; !rest.empty();) {
    const std::string_view line = rest.substr(0, std::max<std::size_t>(1, rest.find('\n')));
    rest.remove_prefix(line.size());
    const std::size_t first = line.find_first_not_of(" 0123456789");
    const bool is_quoted = first != std::string_view::npos && line[first] == '|';
    made += is_quoted ? std::string(line) : with_arguments(line, language);
  }
  return made;
}

}  // namespace msmsim
