// The kernels only learn that some check met an invalid value. To say why, the program is run again
// one instruction at a time for that lane, noting where valid arguments first gave an invalid
// result, and which later values inherit it.
#include "host/sample/paths/fault.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <map>

#include "host/formula/distributions.hpp"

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

// Of an operation that gave NaN. Empty if it has no rule that its arguments could have broken.
std::string broken_rule(Op op, const InvalidArguments& given, std::string_view subject) {
  if (const Distribution* draw = find_distribution(op)) return (*draw->complaint)(given);
  const std::string& value = given.first_text;
  const std::string index_range = "a whole number from 0 to " + given.second_text;
  switch (op) {
    case Op::need_probability:
      return must_be(subject == "risk_quantile" || subject.ends_with(".quantile") ? "a quantile"
                                                                                  : "a probability",
                     "from 0 to 1", value);
    case Op::logit:
    case Op::qnorm: return must_be("a probability", "from 0 to 1", value);
    case Op::need_rate: return must_be("a hazard or rate", "finite and not negative", value);
    case Op::need_weight: return must_be("a weight", "finite and not negative", value);
    case Op::need_total: return must_be("the sum of the weights", "positive", value);
    case Op::need_positive:
      return must_be("with limits, an sd, a shape or a rate", "positive", value);
    case Op::need_order:
      return fmt::format("lower must be no more than upper, but they are {} and {}", value,
                         given.second_text);
    case Op::need_correlation: return must_be(subject, "from -1 to 0", value);
    case Op::need_signed_correlation: return must_be("a correlation", "from -1 to 1", value);
    case Op::need_level: return must_be("with these odds ratios, a level", index_range, value);
    case Op::bad_index: return must_be("the index of pick()", index_range, value);
    default: return "";
  }
}

std::string complaint(const Instruction& instruction, const Cause& cause,
                      std::string_view subject) {
  const bool single = instruction.single && instruction.op != Op::narrow;
  const std::string a = shown(cause.arguments[0], single);
  const std::string b = shown(cause.arguments[1], single);
  if (std::isnan(cause.result)) {
    const InvalidArguments given{.first = cause.arguments[0],
                                 .second = cause.arguments[1],
                                 .first_text = a,
                                 .second_text = b};
    if (std::string rule = broken_rule(instruction.op, given, subject); !rule.empty()) return rule;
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
