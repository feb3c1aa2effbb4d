// Numbers the strata of a Cox model.
#pragma once
#include <map>
#include <vector>

#include "host/fit/data/panel.hpp"

namespace msmsim {

class Strata {
 public:
  static constexpr std::uint32_t kUnknown = UINT32_MAX;

  // Those that these rows have. Without strata() there is one.
  Strata(const Terms& terms, const Panel& panel, const Rows& rows);

  std::size_t count() const { return terms_.strata.empty() ? 1 : numbers_.size(); }
  // Of each of these rows, which may be those of other data.
  std::vector<std::uint32_t> of(const Panel& panel, const Rows& rows) const;

 private:
  template <class Use>
  void for_each_key(const Panel& panel, const Rows& rows, const Use& use) const;

  const Terms& terms_;
  std::map<std::vector<double>, std::uint32_t> numbers_;
};

}  // namespace msmsim
