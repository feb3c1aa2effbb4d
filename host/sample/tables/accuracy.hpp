// What a user is told of the errors of --method shared.
#pragma once
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace msmsim {

// Errors are relative, as in 0.01 for a hazard that is 1% above the MSM's.
struct Accuracy {
  struct Slice {
    std::string variable;
    double from = 0, to = 0;
    double error = 0, standard_error = 0;
  };

  std::string subject = "the hazard";
  std::string of_others;  // sentences on the tables of further scores
  double error = 0, standard_error = 0;
  std::optional<Slice> worst;  // none without a continuous X
  std::vector<std::pair<std::string, std::size_t>> nodes;
  std::uint32_t shared_size = 0;
  // The variance that the cohorts' noise adds for each individual that shares them, as a share of
  // the sampling variance.
  double noise_for_each = 0;

  // Sentences on the audit, with no newline.
  std::string describe() const;
  // Empty unless the cohorts' noise is over a tenth of the sampling variance.
  std::string noise_warning(std::uint64_t individuals) const;
};

}  // namespace msmsim
