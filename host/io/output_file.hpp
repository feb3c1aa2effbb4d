// A file that appears under its name only when it is complete.
#pragma once
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

namespace msmsim {

// The reader of a pipe has gone, as `head` does.
class ClosedPipe : public std::runtime_error {
 public:
  ClosedPipe() : std::runtime_error("the output was closed") {}
};

class OutputFile {
 public:
  // Writes to NAME.partial until commit(). An empty name is standard output. That, a pipe or a
  // device is written to directly.
  explicit OutputFile(const std::string& name);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  // Removes what was not committed.
  ~OutputFile();

  bool is_regular() const { return !target_.empty(); }
  void write(std::string_view bytes);
  // Makes sure that the bytes are stored, so that commit() has little left that can fail.
  void flush();
  void commit();

 private:
  [[noreturn]] void fail(int error) const;
  void open_partial();

  std::string name_;
  std::filesystem::path target_, partial_;
  int descriptor_ = -1;
  std::size_t unstarted_ = 0;  // bytes that the disk has not been asked to store
};

}  // namespace msmsim
