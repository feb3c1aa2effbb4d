// A file of lines that only grows, and that one process holds at a time.
#pragma once
#include <fcntl.h>

#include "host/base/descriptor.hpp"

namespace msmsim {

class Journal {
 public:
  explicit Journal(const std::string& path) : file_(path) {
    file_.adopt(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
    file_.lock();
  }

  // Drops what follows these bytes, such as a line that a kill cut short.
  void cut(std::size_t bytes) { file_.cut(bytes); }
  void append(std::string_view lines) { file_.write(lines); }

 private:
  Descriptor file_;
};

}  // namespace msmsim
