// Options that several commands share.
#pragma once
#include <cstdint>
#include <functional>
#include <string>

#include "host/cli/command_line.hpp"
#include "host/run/simulation.hpp"

namespace msmsim::cli {

// A whole number from 1 to `most`, which may be written as 1e6.
void add_count(Command command, const std::string& name, std::uint32_t most,
               const std::string& help, const std::function<void(std::uint32_t)>& store,
               Occurs occurs = Occurs::optionally);

void add_seed(Command command, const std::string& name, const std::string& help,
              const std::function<void(std::uint64_t)>& store);
void add_bootstrap(Command command, std::optional<std::uint32_t>& resamples);
void add_shard(Command command, const std::string& help, std::optional<Shard>& shard);

void add_overrides(Command command, Overrides& overrides);
void add_threads(Command command, Resources& resources);
void add_resources(Command command, Resources& resources);

}  // namespace msmsim::cli
