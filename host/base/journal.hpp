// A file of lines that only grows, and that one process holds at a time.
#pragma once
#include <string>
#include <string_view>

namespace msmsim {

class Journal {
 public:
  explicit Journal(std::string path);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal();

  // Drops what follows these bytes, such as a line that a kill cut short.
  void cut(std::size_t bytes);
  void append(std::string_view lines);

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  int descriptor_;
};

}  // namespace msmsim
