// The events that end follow-up, as a model states them.
#pragma once
#include <concepts>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "host/formula/expression.hpp"
#include "kernels/failure_link.hpp"

namespace msmsim {

// Few files may ask which of its kinds one of these is. scripts/check_layers.py counts them.
template <class... Kinds>
class OneOf {
 public:
  OneOf() = default;
  template <class Kind>
  requires(std::same_as<Kind, Kinds> || ...) OneOf(Kind kind) : kind_(std::move(kind)) {}

  // Null if it is of another kind.
  template <class Kind>
  const Kind* as() const {
    return std::get_if<Kind>(&kind_);
  }
  template <class Kind>
  bool is() const {
    return as<Kind>() != nullptr;
  }

 protected:
  std::variant<Kinds...> kind_;
};

// Of an event that comes at the next visit time.
struct Probability {
  Expression formula;
};

// Of an event that may come at any time.
struct HazardRate {
  Expression formula;
};

class Risk : public OneOf<Probability, HazardRate> {
 public:
  using OneOf::OneOf;

  const Expression& formula() const;
  const char* key() const;  // in a model file
  bool is_at_visits() const;
  bool varies_between_visits() const;
};

// What says who is at the higher risk.
struct RiskScore {
  enum class Kind { none, ranked, known_quantile };
  Kind kind = Kind::none;
  Expression formula;

  bool needs_cohort() const { return kind == Kind::ranked; }
  bool is_quantile() const { return kind == Kind::known_quantile; }
};

// How failure follows the risk quantile. By default it does not.
struct Link {
  Expression dependence;  // rho, or Kendall's tau
  bool is_tau = false;
  CopulaFamily copula = CopulaFamily::gaussian;
  std::vector<Expression> odds_ratios;  // in place of the copula

  const char* dependence_name() const { return is_tau ? "tau" : "rho"; }
};

// What the MSM describes where there is a competing event.
enum class Estimand { cause_specific, subdistribution, direct };

struct MarginalOutcome {
  Risk msm;
  RiskScore score;
  Link link;
  Estimand estimand = Estimand::cause_specific;

  static MarginalOutcome unconfounded(Risk msm) { return {.msm = std::move(msm)}; }
};

// Its risk may use any variable.
struct ConditionalOutcome {
  Risk risk;
  bool is_stated = true;  // a model with an endpoint may have none, which is a risk of 0
};

class Outcome : public OneOf<MarginalOutcome, ConditionalOutcome> {
 public:
  using OneOf::OneOf;

  const Risk& risk() const;
  bool is_stated() const;
  std::string key() const;  // of that risk, in a model file
  // A conditional outcome is drawn as an unconfounded MSM is, so it gives those defaults.
  const RiskScore& score() const { return marginal_parts().score; }
  const Link& link() const { return marginal_parts().link; }
  Estimand estimand() const { return marginal_parts().estimand; }
  bool is_subdistribution() const { return estimand() == Estimand::subdistribution; }
  // Whether the matches have this competing event too.
  bool shares_with_matches(const Risk& competing) const;

 private:
  const MarginalOutcome& marginal_parts() const;
};

}  // namespace msmsim
