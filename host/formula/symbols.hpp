// Evaluates formulas whose inputs are not all known, to tell when two values must be the same.
//
// A symbol is a number, an unknown, or an operation on other symbols. Constants are folded, and a
// few identities such as 0*x = 0 are applied. Equal symbols have equal values, but the converse
// need not hold.
#pragma once
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "host/formula/expression.hpp"

namespace msmsim {

class Symbols {
 public:
  using Symbol = std::size_t;
  // Whether a value is the same for all the members of a cohort.
  enum class Scope { cohort, member };
  // Gives a part of a formula its value, or nothing if that follows from its arguments. It must
  // answer for each name and each lag().
  using Reader = std::function<std::optional<Symbol>(const Expression&)>;

  Symbol constant(double value);
  // It equals no other symbol.
  Symbol unknown(Scope scope = Scope::cohort);
  // Each draw is a new unknown of a member.
  Symbol evaluate(const Expression& formula, const Reader& read);

  std::optional<double> value_of(Symbol symbol) const { return entries_[symbol].value; }
  Scope scope_of(Symbol symbol) const { return entries_[symbol].scope; }

 private:
  using Operation = std::pair<std::string, std::vector<Symbol>>;
  struct Entry {
    std::optional<double> value;
    Scope scope = Scope::cohort;
    Operation operation;
  };

  Symbol apply(const Operation& operation);
  std::optional<Symbol> folded(const Operation& operation);
  std::optional<Symbol> simplified(const Operation& operation);

  std::vector<Entry> entries_;
  std::map<double, Symbol> constants_;
  std::map<Operation, Symbol> operations_;
};

}  // namespace msmsim
