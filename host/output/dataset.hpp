// The rows that a request gives: a simulation, and the layout of its columns.
#pragma once
#include <functional>

#include "host/output/layout.hpp"
#include "host/sample/simulation/simulation.hpp"

namespace msmsim {

// Called on any thread with a batch's rows, which follow the schema and last only for the call.
// What it returns is then called in the order of the batches.
using RowSink = std::function<Delivery(const Table& rows)>;

// With what the columns of `with` need.
SharedModel compile_for(const Model& model, const SimulateRequest& request);

// The individuals that are made, and the shard that they are.
struct DatasetPart {
  Range range;
  std::optional<Shard> shard;
};

class Dataset {
 public:
  using Progress = Simulation::Progress;

  // The model is that of compile_for(). There is a column rep if the request gives replicates and
  // `if_replicated` allows it. Without `part`, that follows from the request.
  Dataset(const SharedModel& compiled, const SimulateRequest& request,
          ReplicateColumn if_replicated = ReplicateColumn::shown,
          const std::optional<DatasetPart>& part = {});
  Dataset(const Model& model, const SimulateRequest& request)
      : Dataset(compile_for(model, request), request) {}

  const SimulateRequest& request() const { return request_; }
  std::uint64_t seed() const { return simulation_.population().seed; }
  const Simulation& simulation() const { return simulation_; }
  Schema schema() const { return layout_.schema(); }
  std::vector<std::string> columns() const { return layout_.names(); }

  Counts run(const RowSink& sink, const Progress& progress = {}) const;
  // Runs a part of the range. Several threads may do so at once.
  Counts run(Range part, unsigned threads, const RowSink& sink,
             const Progress& progress = {}) const;
  // Appends the rows of a part to those of the columns that the frame has.
  Counts collect(Range part, unsigned threads, Frame& frame, const Progress& progress = {}) const;

 private:
  SimulateRequest request_;
  Layout layout_;
  Simulation simulation_;
};

}  // namespace msmsim
