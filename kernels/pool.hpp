// Lends reusable workspaces to threads.
#pragma once
#include <deque>
#include <memory>
#include <mutex>

namespace msmsim {

template <class Item>
class Pool {
  struct Return {
    Pool* pool;
    void operator()(Item* item) const { pool->add(std::unique_ptr<Item>(item)); }
  };

 public:
  using Loan = std::unique_ptr<Item, Return>;

  // Makes a new item where none is idle.
  template <class... Arguments>
  Loan borrow_or_make(const Arguments&... arguments) {
    const std::lock_guard lock(mutex_);
    return idle_.empty() ? Loan(new Item(arguments...), Return{this}) : take();
  }

 private:
  void add(std::unique_ptr<Item> item) {
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(item));
  }

  Loan take() {
    Loan loan(idle_.front().release(), Return{this});
    idle_.pop_front();
    return loan;
  }

  std::mutex mutex_;
  std::deque<std::unique_ptr<Item>> idle_;
};

}  // namespace msmsim
