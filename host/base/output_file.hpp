// A file that appears under its name only when it is complete.
#pragma once
#include <cstdint>
#include <string>
#include <string_view>

#include "host/platform/descriptor.hpp"

namespace msmsim {

// The start of a stream of bytes.
struct Extent {
  std::uint64_t bytes = 0;
  std::uint32_t checksum = 0;  // CRC-32

  void add(std::string_view more);
  bool operator==(const Extent&) const = default;
};

class OutputFile {
 public:
  enum class Partial { replace, keep };

  // Writes to NAME.partial until commit(). An empty name is standard output. That, a pipe or a
  // device is written to directly. After Partial::keep, call continue_from() first.
  explicit OutputFile(const std::string& name, Partial partial = Partial::replace);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  // Removes what was not committed, unless it is kept.
  ~OutputFile();

  bool is_regular() const { return !target_.empty(); }
  // Whether the partial file holds nothing.
  bool is_empty() const;
  // Of the writes that succeeded, to a regular file.
  const Extent& extent() const { return extent_; }
  // Cuts the partial file to this start. False, with nothing cut, if it does not start so.
  bool continue_from(const Extent& start);
  void keep_partial(bool keeps) { keeps_ = keeps; }

  void write(std::string_view bytes);
  // Makes sure that the bytes are stored, so that commit() has little left that can fail.
  void flush();
  void commit();

 private:
  void open_partial(Partial partial);

  Descriptor file_;
  std::string target_, partial_;
  bool keeps_ = false;
  Extent extent_;
  std::size_t unstarted_ = 0;  // bytes that the disk has not been asked to store
};

void write_file(const std::string& name, std::string_view text);

// Refuses an output that is one of the inputs, which `what` names.
void protect_input(const std::string& output, const std::string& input, std::string_view what);

}  // namespace msmsim
