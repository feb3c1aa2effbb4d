// All that a report says in one way for visits, and in another for continuous time.
#pragma once
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "host/report/model/mechanism.hpp"
#include "host/tasks/verify/checks.hpp"

namespace msmsim {

// A format in each markup.
struct Spelling {
  std::string_view html, latex;
};

inline constexpr Spelling kSubscript{"{}<sub>{}</sub>", "{}_{{{}}}"};

struct TimeWording {
  std::string schedule;
  const char *conventions, *key_to_diagram;
  const char* interval;  // as in "the probability of failing ..."
  const char* now;       // the name of the present moment
  std::string (*steps_back)(std::uint32_t lag);
  Spelling variable_at, time_at;  // of a name and a moment
  // These two may give nothing. The first is for a variable's later formula.
  const char* (*when_drawn)(const Variable& variable);
  std::function<std::string(const RiskScore& score)> copula_redraws;
  std::vector<MechanismPart> parts;  // of the schedule's own formulas
  // A chart shows the failures over this part of their tally.
  const char* failure_measure;
  double Tally::*failures_over;
};

TimeWording wording_of(const Schedule& schedule);

}  // namespace msmsim
