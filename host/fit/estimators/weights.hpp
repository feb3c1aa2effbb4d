// Inverse-probability weights, for treatments and for censoring.
#pragma once
#include <memory>
#include <string>
#include <vector>

#include "host/fit/plan/plan.hpp"
#include "host/fit/regression/regression.hpp"

namespace msmsim {

struct FittedWeights {
  Vector weights;              // of each row; empty after a failure
  std::vector<Vector> starts;  // for each model's next fit
  std::string failure;
  std::vector<std::string> warnings;
};

class Weights {
 public:
  // Frees each column of the panel once no model needs it. `fitted` are the rows of the MSM.
  Weights(Panel& panel, const AnalysisPlan& plan, const Rows& fitted);

  // About the data, whatever is fitted.
  const std::vector<std::string>& warnings() const { return warnings_; }

  FittedWeights fit(const Vector& copies, const std::vector<Vector>& starts,
                    double tolerance) const;

 private:
  enum class Side { numerator, denominator };
  enum class Process { treatment, censoring };

  struct Role {
    const Terms* terms;
    Side side;
    Process process;
    TreatmentFamily family;
    std::vector<bool> is_modelled, responses;  // by row. Only a binary one has responses

    // Its key in the study file.
    std::string key() const;
  };

  // With by_visit, a role has one for each visit.
  struct Part {
    std::string key;
    Side side;
    Process process;
    std::unique_ptr<ResponseModel> model;
  };

  std::vector<Role> find_roles();
  void warn_of_unmodelled_losses(const std::vector<bool>& censored, const Rows& modelled);
  void add(const Role& role);
  void truncate(const Vector& copies, Vector& weights) const;
  void accumulate(Vector& ratios, const Vector& staying) const;

  const Panel& panel_;
  const AnalysisPlan& plan_;
  std::vector<Part> parts_;
  // Each of these is empty unless the plan has it.
  Vector propensities_, own_weights_;
  Rows truncated_rows_;
  std::vector<std::string> warnings_;
};

// As in "X1, A": these of the model's columns.
std::string list_columns(const Regression& model, const std::vector<std::size_t>& columns);

}  // namespace msmsim
