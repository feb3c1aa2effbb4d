#include "host/fit/data/strata.hpp"

#include "kernels/checkpoint.hpp"

namespace msmsim {

template <class Use>
void Strata::for_each_key(const Panel& panel, const Rows& rows, const Use& use) const {
  if (terms_.strata.empty()) return;
  std::vector<std::vector<double>> columns;
  columns.reserve(terms_.strata.size());
  for (const Expression& formula : terms_.strata) columns.push_back(panel.values(formula, rows));
  std::vector<double> key(columns.size());
  CheckpointPacer pacer;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t c = 0; c < key.size(); ++c) key[c] = columns[c][i];
    use(i, key);
    pacer.advance();
  }
}

Strata::Strata(const Terms& terms, const Panel& panel, const Rows& rows) : terms_(terms) {
  for_each_key(panel, rows, [&](std::size_t /*i*/, const std::vector<double>& key) {
    numbers_.try_emplace(key, numbers_.size());
  });
}

std::vector<std::uint32_t> Strata::of(const Panel& panel, const Rows& rows) const {
  std::vector<std::uint32_t> numbers(rows.size());
  for_each_key(panel, rows, [&](std::size_t i, const std::vector<double>& key) {
    const auto found = numbers_.find(key);
    numbers[i] = found == numbers_.end() ? kUnknown : found->second;
  });
  return numbers;
}

}  // namespace msmsim
