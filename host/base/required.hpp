// A member that a designated initialiser cannot leave out.
#pragma once
#include <concepts>
#include <utility>

namespace msmsim {

template <class T>
class Required {
 public:
  constexpr Required(T value) : value_(std::move(value)) {}
  template <std::convertible_to<T> Given>
  constexpr Required(Given value) : value_(std::move(value)) {}

  constexpr const T& operator*() const { return value_; }
  constexpr const T* operator->() const { return &value_; }

 private:
  T value_;
};

}  // namespace msmsim
