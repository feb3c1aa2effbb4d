// What all threads share of one prediction: the back end of its cohorts, or its tables.
#pragma once
#include <memory>

#include "host/sample/quantiles/source.hpp"

namespace msmsim {

class PredictionSource {
 public:
  // The context is that of the data. Tables are built for every history that a branch will have.
  PredictionSource(const CompiledPrediction& prediction, const SourceContext& context);

  const CompiledPrediction& prediction() const { return prediction_; }
  // Each is there for its kind of ranker alone.
  CohortEngine& engine() const { return *engine_; }
  const QuantileSource& tables() const { return *tables_; }
  const CheckedGpus* gpus() const { return dynamic_cast<const CheckedGpus*>(engine_.get()); }

 private:
  const CompiledPrediction& prediction_;
  std::unique_ptr<CohortEngine> engine_;
  std::unique_ptr<QuantileSource> tables_;
};

}  // namespace msmsim
