#include "host/model/outcome.hpp"

namespace msmsim {

const Expression& Risk::formula() const {
  return std::visit([](const auto& risk) -> const Expression& { return risk.formula; }, kind_);
}

const char* Risk::key() const { return is<HazardRate>() ? "hazard" : "probability"; }

bool Risk::is_at_visits() const { return is<Probability>(); }

bool Risk::varies_between_visits() const { return is<HazardRate>() && formula().uses("t"); }

const Risk& Outcome::risk() const {
  const auto* conditional = as<ConditionalOutcome>();
  return conditional != nullptr ? conditional->risk : marginal_parts().msm;
}

bool Outcome::is_stated() const {
  const auto* conditional = as<ConditionalOutcome>();
  return conditional == nullptr || conditional->is_stated;
}

std::string Outcome::key() const {
  return std::string(is<ConditionalOutcome>() ? "conditional_" : "") + risk().key();
}

bool Outcome::shares_with_matches(const Risk& competing) const {
  return competing.is<Probability>() && estimand() != Estimand::direct;
}

const MarginalOutcome& Outcome::marginal_parts() const {
  static const MarginalOutcome unconfounded;
  const auto* marginal = as<MarginalOutcome>();
  return marginal != nullptr ? *marginal : unconfounded;
}

}  // namespace msmsim
