// Runs a simulation into a file, and takes up one that was cut short.
#pragma once
#include <functional>
#include <optional>
#include <string>

#include "host/output/dataset.hpp"

namespace msmsim {

struct WriteOptions {
  // The partial file of the same run is always continued. With this, that of another run is
  // refused and not replaced, as is a complete file, and a complete file of this run is left alone.
  bool resume = false;
  Simulation::Progress progress;
  // Told, before any work, how many individuals the file has already.
  std::function<void(std::uint64_t)> on_start;
};

// An empty name is standard output. A name that ends in .gz is compressed, and a regular file gets
// its record as NAME.json. Unless the model is at fault, a run that ends early leaves NAME.partial
// and NAME.resume.
Counts write_dataset(const Dataset& dataset, const std::string& name,
                     const WriteOptions& options = {});

// Of the run that wrote to this name last, whether or not it finished.
std::optional<std::uint64_t> stored_seed(const std::string& name);

bool can_resume(const std::string& name);

}  // namespace msmsim
