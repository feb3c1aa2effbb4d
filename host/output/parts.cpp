#include "host/output/parts.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "host/base/limits.hpp"
#include "host/output/record.hpp"

namespace msmsim {
namespace {

Shard shard_in(const Part& part) {
  const auto shard = reading(part.name, [&] { return shard_of(part.record); });
  if (shard && shard->index >= 1 && shard->index <= shard->count &&
      shard->count <= limits::kShards) {
    return *shard;
  }
  throw InputError(part.name + " was not made with --shard, so it is not a part");
}

std::optional<std::string> conflict(const Part& part, const Part& model) {
  if (auto differs = difference(part.record, model.record, {"shard"})) return differs;
  const std::uint32_t own = shard_in(part).count;
  const std::uint32_t other = shard_in(model).count;
  return own == other ? std::nullopt
                      : std::optional(fmt::format("number of parts ({}, not {})", own, other));
}

// Boyer and Moore's vote, so that a stray part is blamed even if it comes first.
const Part& most_usual(const std::vector<Part>& parts) {
  const Part* leader = &parts[0];
  std::size_t lead = 0;
  for (const Part& part : parts) {
    if (lead == 0) leader = &part;
    lead = conflict(part, *leader) ? lead - 1 : lead + 1;
  }
  return *leader;
}

}  // namespace

void order_parts(std::vector<Part>& parts) {
  const Part& model = most_usual(parts);
  std::vector<std::string> faults;
  std::map<std::uint32_t, const Part*> found;
  for (const Part& part : parts) {
    const Shard shard = shard_in(part);
    if (const auto differs = conflict(part, model)) {
      faults.push_back(fmt::format("{} is from another run than {}: it has another {}", part.name,
                                   model.name, *differs));
    } else if (const auto [known, is_new] = found.try_emplace(shard.index, &part); !is_new) {
      faults.push_back(fmt::format("part {} is repeated, as {} and {}", shard.index,
                                   known->second->name, part.name));
    }
  }
  const std::uint32_t count = shard_in(model).count;
  std::vector<std::uint32_t> missing;
  for (std::uint32_t index = 1; index <= count; ++index) {
    if (!found.contains(index)) missing.push_back(index);
  }
  if (!missing.empty()) {
    faults.push_back(fmt::format("part{} {} of {} {} missing", missing.size() > 1 ? "s" : "",
                                 fmt::join(missing, ","), count,
                                 missing.size() > 1 ? "are" : "is"));
  }
  if (!faults.empty()) {
    throw InputError(fmt::format("cannot merge:\n  {}", fmt::join(faults, "\n  ")));
  }
  std::ranges::sort(parts, {}, [](const Part& part) { return shard_in(part).index; });
}

}  // namespace msmsim
