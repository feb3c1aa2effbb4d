// An open file of the operating system, which is written to.
#pragma once
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

namespace msmsim {

// The reader of a pipe has gone, as `head` does.
class ClosedPipe : public std::runtime_error {
 public:
  ClosedPipe() : std::runtime_error("the output was closed") {}
};

class Descriptor {
 public:
  // The name is that which errors give.
  explicit Descriptor(std::string name) : name_(std::move(name)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  // Takes what a function of calls.hpp has opened, and throws if that failed.
  void adopt(int number);
  int number() const { return number_; }

  // Throws if another process holds the file.
  void lock() const;
  void write(std::string_view bytes) const;
  // Gives fewer where the file ends.
  std::string read(std::uint64_t offset, std::size_t bytes) const;
  std::uint64_t size() const;
  // Drops what follows these bytes.
  void cut(std::uint64_t bytes) const;
  // Throws for the cause in errno.
  [[noreturn]] void fail() const;

 private:
  std::string name_;
  int number_ = -1;
};

}  // namespace msmsim
