// Finds where a few noisy functions of as many parameters are all 0, by Newton's method with slopes
// from differences. The functions are on a scale such as the logit, on which 1 is a large change.
#pragma once
#include <functional>
#include <optional>
#include <vector>

namespace msmsim {

class RootSearch {
 public:
  using Numbers = std::vector<double>;
  // Gives nothing where the parameters are not valid.
  using Function = std::function<std::optional<Numbers>(const Numbers& parameters)>;

  explicit RootSearch(Numbers start);

  // Goes on from the best parameters so far, which must be valid. `errors` has the noise of each
  // function. Ends within a quarter of that, or where no step helps.
  void run(const Function& function, const Numbers& errors);

  const Numbers& parameters() const { return best_.parameters; }
  // Whether every function is within this many errors of 0.
  bool is_within(double errors) const;
  // Of the parameters, from the functions' covariances by row. NaN if the slopes leave them open.
  Numbers errors_of_parameters(const Numbers& covariances) const;

 private:
  enum class Search { quick, thorough };

  struct Trial {
    Numbers parameters, values;
  };

  double misfit(const Trial& trial) const;
  std::optional<Trial> attempt(Numbers parameters) const;
  std::optional<Trial> attempt_step(std::size_t parameter, double step) const;
  std::optional<Trial> probe(std::size_t parameter);
  void measure_slopes();
  // Of all parameters, or the best that one can do alone.
  Numbers newton_step(std::optional<std::size_t> only = {}) const;
  void descend(const Numbers& step, Search search);

  Function function_;
  Numbers errors_;
  Trial best_;
  Numbers steps_;    // of each parameter's last probe
  Numbers changes_;  // that those steps made, in errors: by parameter, then function
};

}  // namespace msmsim
