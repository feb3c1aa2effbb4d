// Mistakes in what the user wrote or typed, as opposed to failures of the machine.
#pragma once
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace msmsim {

// A file, or the argument of an option.
struct Source {
  std::string name, text;
};

// A stretch of a source, in bytes. Without a source it stands for no place.
struct Span {
  std::shared_ptr<const Source> source;
  std::size_t begin = 0, end = 0;

  std::string_view text() const;
};

// The command gives status 2 for these.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& message) : std::runtime_error(message) {}
  // Says where, quotes the line, and ends with the hint.
  InputError(const Span& where, std::string_view cause, std::string_view hint = "");

  // The first line, which says where and what.
  std::string cause() const {
    const std::string text = what();
    return text.substr(0, text.find('\n'));
  }
};

// "Did you mean X2?" for the closest of the known names, or else `otherwise`.
std::string suggest(std::string_view name, const std::vector<std::string>& known,
                    std::string_view otherwise = "");

// suggest(), or else a list of what is known: "The keys here are a, b and c."
std::string suggest_or_list(std::string_view name, const std::vector<std::string>& known,
                            std::string_view what);

}  // namespace msmsim
