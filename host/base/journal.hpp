// A file of lines that only grows, and that one process holds at a time.
#pragma once
#include "host/platform/calls.hpp"
#include "host/platform/descriptor.hpp"

namespace msmsim {

class Journal {
 public:
  explicit Journal(const std::string& path) : file_(path) {
    file_.adopt(platform::open_file(path, platform::Access::append));
    file_.lock();
  }

  // Through the descriptor that has the lock. On an SMB share, no other may read.
  std::string text() const { return file_.read(0, file_.size()); }
  std::uint64_t bytes() const { return file_.size(); }
  // Drops what follows these bytes, such as a line that a kill cut short.
  void cut(std::size_t bytes) { file_.cut(bytes); }
  void append(std::string_view lines) { file_.write(lines); }

 private:
  Descriptor file_;
};

}  // namespace msmsim
