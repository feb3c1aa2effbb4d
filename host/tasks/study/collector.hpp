// Takes a study's results on its own thread, and calls the user's functions there.
#pragma once
#include <map>
#include <vector>

#include "host/tasks/study/run.hpp"

namespace msmsim {

// No scenario is to blame for it.
class BrokenEstimator : public InputError {
 public:
  using InputError::InputError;
};

class Collector {
 public:
  Collector(const Study& study, StudyResults& results, const ResultSink& sink);

  // Until an estimator has once given an estimate, its failures are held back. If the first few
  // are all there is, this throws, and none is stored to stand in the way of the mended estimator.
  void add(const ResultKey& key, Estimates estimates);
  // The calls wait until there are enough for the workers.
  void add(const ResultKey& key, OwnCall call);
  void finish();

 private:
  using Held = std::vector<std::pair<ResultKey, Estimates>>;

  void store(const ResultKey& key, Estimates&& estimates);
  void call_functions();
  [[noreturn]] void give_up(const Held& failures) const;

  const Study& study_;
  StudyResults& results_;
  const ResultSink& sink_;
  std::map<std::string, Held> unproven_;
  std::vector<ResultKey> keys_;  // of the calls
  std::vector<OwnCall> calls_;
  std::size_t calls_at_once_, cells_ = 0;
};

}  // namespace msmsim
