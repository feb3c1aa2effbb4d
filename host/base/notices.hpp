// Lets code deep in a call tell the user something, without a path for it through every layer.
#pragma once
#include <functional>
#include <string>
#include <utility>

namespace msmsim {

// While one lives, notify() on this thread calls its function.
class NoticeSink {
 public:
  explicit NoticeSink(std::function<void(const std::string&)> receive)
      : receive_(std::move(receive)), outer_(std::exchange(innermost(), this)) {}
  NoticeSink(const NoticeSink&) = delete;
  NoticeSink& operator=(const NoticeSink&) = delete;
  ~NoticeSink() { innermost() = outer_; }

  static void send(const std::string& lines) {
    if (innermost() != nullptr) innermost()->receive_(lines);
  }

 private:
  static const NoticeSink*& innermost() {
    static thread_local const NoticeSink* current = nullptr;
    return current;
  }

  std::function<void(const std::string&)> receive_;
  const NoticeSink* outer_;
};

inline void notify(const std::string& lines) { NoticeSink::send(lines); }

}  // namespace msmsim
