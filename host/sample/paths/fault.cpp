#include "host/sample/paths/fault.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <map>

namespace msmsim {
namespace {

// An instruction that turned valid arguments into an invalid value.
struct Cause {
  std::size_t instruction = 0;
  std::array<double, 3> arguments{};
  double result = 0;
};

std::string shown(double value, bool single) {
  if (std::isnan(value)) return "NaN";
  if (std::isinf(value)) return value > 0 ? "Inf" : "-Inf";
  return single ? fmt::format("{}", static_cast<float>(value)) : fmt::format("{}", value);
}

std::string complaint(const Instruction& instruction, const Cause& cause,
                      std::string_view subject) {
  const bool single = instruction.single && instruction.op != Op::narrow;
  const std::string a = shown(cause.arguments[0], single);
  const std::string b = shown(cause.arguments[1], single);
  const auto needs = [](std::string_view what, std::string_view range, const std::string& value) {
    return fmt::format("{} must be {}, but is {}", what, range, value);
  };
  const double first = cause.arguments[0];
  const bool first_positive = first > 0 && std::isfinite(first);
  const bool first_whole = first >= 0 && first == std::floor(first) && std::isfinite(first);
  if (std::isnan(cause.result)) {
    switch (instruction.op) {
      case Op::need_probability:
        return needs(subject == "risk_quantile" ? "a quantile" : "a probability", "from 0 to 1", a);
      case Op::bernoulli:
      case Op::logit:
      case Op::qnorm: return needs("a probability", "from 0 to 1", a);
      case Op::need_rate: return needs("a hazard or rate", "finite and not negative", a);
      case Op::need_weight: return needs("a weight", "finite and not negative", a);
      case Op::need_total: return needs("the sum of the weights", "positive", a);
      case Op::need_correlation: return needs(subject, "from -1 to 0", a);
      case Op::need_level:
        return needs("with these odds ratios, a level", "a whole number from 0 to " + b, a);
      case Op::bad_index: return needs("the index of pick()", "a whole number from 0 to " + b, a);
      case Op::exponential: return needs("a rate", "0 or more", a);
      case Op::poisson: return needs("a Poisson mean", "finite and not negative", a);
      case Op::uniform:
        return fmt::format("uniform() needs finite min <= max, but has {} and {}", a, b);
      case Op::beta: return fmt::format("beta() needs positive shapes, but has {} and {}", a, b);
      case Op::gamma:
        return first_positive ? needs("a rate", "positive", b) : needs("a shape", "positive", a);
      case Op::binomial:
        return first_whole ? needs("a probability", "from 0 to 1", b)
                           : needs("a binomial size", "a whole number, 0 or more", a);
      case Op::normal:
      case Op::lognormal:
        if (cause.arguments[1] < 0) return needs("an sd", "0 or more", b);
        break;
      default: break;
    }
  }
  if (instruction.op == Op::narrow) {
    return fmt::format("{} is beyond the 3.4e38 that B and L can hold", a);
  }
  const std::string result = shown(cause.result, single);
  if (instruction.op == Op::linear || instruction.op == Op::copy) return "the value is " + result;
  const bool two = instruction.b.place() != Place::none;
  return fmt::format("this gives {} from {}{}", result, a, two ? " and " + b : "");
}

class Tracer {
 public:
  Tracer(const cpu::Tile& tile, std::size_t lane) : tile_(tile), lane_(lane) {}

  // Runs one instruction. Returns the cause if its result is not finite.
  const Cause* step(const Instruction& instruction) {
    const bool reads_single =
        instruction.op == Op::widen || (instruction.single && instruction.op != Op::narrow);
    std::vector<Operand> inputs{instruction.a, instruction.b, instruction.c};
    for (std::uint32_t i = 0; i < instruction.term_count; ++i) {
      const Term& term = tile_.program->terms[instruction.first_term + i];
      inputs.insert(inputs.end(), {term.factor, term.value});
    }
    Cause cause{static_cast<std::size_t>(&instruction - tile_.program->code.data())};
    for (std::size_t i = 0; i < 3; ++i) cause.arguments[i] = read(inputs[i], reads_single);
    if (instruction.op == Op::select && !std::isnan(cause.arguments[0])) {
      inputs = {cause.arguments[0] != 0 ? instruction.b : instruction.c};
    }
    cpu::execute({&instruction, 1}, tile_);
    cause.result = read(instruction.result, instruction.single);
    if (std::isfinite(cause.result)) {
      causes_.erase(instruction.result.bits);
      return nullptr;
    }
    for (const Operand input : inputs) {
      const auto earlier = causes_.find(input.bits);
      if (earlier != causes_.end() &&
          std::isnan(earlier->second.result) == std::isnan(cause.result)) {
        cause = earlier->second;
        break;
      }
    }
    return &(causes_[instruction.result.bits] = cause);
  }

 private:
  double read(Operand operand, bool single) const {
    return single ? tile_.value<float>(operand, lane_) : tile_.value<double>(operand, lane_);
  }

  const cpu::Tile& tile_;
  std::size_t lane_;
  std::map<std::uint32_t, Cause> causes_;  // by the operand that holds the value
};

}  // namespace

void reject_changes(const Changes& changes, std::string_view who) {
  throw InputError(
      changes.confounders.span.source ? changes.confounders.span : changes.treatments.span,
      fmt::format("more than {} changes, which is the limit, came to {}", changes.limit, who),
      "Lower the rates, or raise limit under [changes].");
}

void explain_fault(std::span<const Instruction> code, const cpu::Tile& tile, std::size_t lane,
                   std::span<const Origin> origins, std::string_view who) {
  const std::vector<Instruction>& all = tile.program->code;
  Tracer tracer(tile, lane);
  for (const Instruction& instruction : code) {
    const Cause* cause = tracer.step(instruction);
    if (cause == nullptr || instruction.check == Check::none ||
        (instruction.check == Check::not_nan && !std::isnan(cause->result))) {
      continue;
    }
    const Origin& checked = origins[&instruction - all.data()];
    const Span& place = origins[cause->instruction].span;
    throw InputError(place.source ? place : checked.span,
                     fmt::format("{} is invalid for {}: {}", checked.subject, who,
                                 complaint(all[cause->instruction], *cause, checked.subject)),
                     "Keep the value in range for everyone: expit() gives a probability, exp() a "
                     "positive number, and ifelse() guards a case.");
  }
  throw std::logic_error(fmt::format("a fault of {} did not recur on the CPU", who));
}

}  // namespace msmsim
