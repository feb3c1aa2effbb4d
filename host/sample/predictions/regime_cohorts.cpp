#include "host/sample/predictions/regime_cohorts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/sample/quantiles/match_source.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {

RegimeCohorts::RegimeCohorts(const PredictionSource& source, const Population& population)
    : source_(source),
      prediction_(source.prediction()),
      plan_(prediction_.forced->cohort->plan),
      rows_(prediction_),
      leaders_(*prediction_.forced, population_of_branches(prediction_, population)) {
  const CheckedModel& model = prediction_.forced->model;
  for (const std::size_t index : model.dependencies.deciding_cohorts(model)) {
    if (model.variables[index].role == Role::treatment) deciding_.push_back(index);
  }
}

bool RegimeCohorts::follows_regime(const Trunks& trunks, std::uint32_t i, std::uint32_t visit,
                                   std::size_t lane) const {
  return std::ranges::all_of(deciding_, [&](std::size_t index) {
    return trunks.paths.values(trunks.paths.compiled().variables[index].value, visit)[i] ==
           leaders_.paths().values(prediction_.forced->variables[index].value, visit)[lane];
  });
}

void RegimeCohorts::extend_spell(const Trunks& trunks, std::uint32_t visit, std::size_t lane,
                                 Spell& spell) {
  spell.last_visit = visit;
  if (!spell.visits.empty() || !rows_.has(trunks, spell.individual, visit)) return;
  if (leaders_.horizon(lane).cause == Horizon::Cause::fault) leaders_.explain_fault(lane);
  spell.first_needed = visit;
  spell.visits.resize(leaders_.horizon(lane).intervals);
  spell.coefficients.resize(spell.visits.size() * plan_.coefficients);
  describe_cohort(leaders_, lane, spell.visits.data(), spell.coefficients.data());
  // The individual takes the lowest rank, where it changes the least.
  for (Visit& own : spell.visits) own.score = plan_.rules.shown > 0 ? -HUGE_VALF : 0;
}

void RegimeCohorts::find_spells(const Trunks& trunks) {
  constexpr std::size_t kNone = SIZE_MAX;
  const std::size_t count = trunks.visits.size();
  std::vector<std::uint32_t> ends(count);  // after each individual's last row
  for (std::uint32_t visit = 0; visit < rows_.visits(); ++visit) {
    for (const std::uint32_t i : rows_.individuals_at(trunks, visit)) ends[i] = visit + 1;
  }
  spells_.clear();
  std::vector<std::size_t> open(count, kNone);
  for (std::uint32_t visit = 0; visit < rows_.visits(); ++visit) {
    std::vector<Branch> lanes;
    for (std::uint32_t i = 0; i < count; ++i) {
      if (visit < ends[i]) lanes.push_back({i, 0});
    }
    Branches branches = rows_.branches_at(trunks, visit);
    branches.computes_past = true;
    branches.may_leave = false;
    const Range all{0, lanes.size()};
    for (std::uint64_t tile = 0; tile < all.batches(cpu::kTileLanes); ++tile) {
      const Range part = all.batch(tile, cpu::kTileLanes);
      branches.lanes = std::span(lanes).subspan(part.first, part.count);
      leaders_.plan(branches);
      for (std::size_t lane = 0; lane < part.count; ++lane) {
        const std::uint32_t i = branches.lanes[lane].individual;
        if (open[i] == kNone) {
          open[i] = spells_.size();
          spells_.push_back({.individual = i, .first_visit = visit, .last_visit = visit});
        }
        extend_spell(trunks, visit, lane, spells_[open[i]]);
        if (!follows_regime(trunks, i, visit, lane)) open[i] = kNone;
      }
    }
  }
  std::erase_if(spells_, [](const Spell& spell) { return spell.visits.empty(); });
}

void RegimeCohorts::run(const Trunks& trunks, std::span<const Spell> spells) {
  const std::size_t stride = batch_.stride = rows_.visits();
  const std::size_t places = 2 * spells.size() * stride;
  batch_.visits.resize(places);
  batch_.ranks.resize(places);
  batch_.coefficients.resize(places * plan_.coefficients);
  batch_.scores.resize(places * plan_.rules.shown + cpu::kPadding);
  std::vector<Cohort> fresh;
  for (const Spell& spell : spells) {
    const Cohort own = trunks.paths.cohort(spell.individual);
    for (const double half : {0.0, 0.5}) {
      std::ranges::copy(spell.visits, &batch_.visits[fresh.size() * stride]);
      std::ranges::copy(spell.coefficients,
                        batch_.coefficients.data() + fresh.size() * stride * plan_.coefficients);
      fresh.push_back({.key = extended(own.key, spell.first_visit + half),
                       .restart_key = extended(own.restart_key, spell.first_visit + half),
                       .visits = static_cast<std::uint32_t>(spell.visits.size())});
    }
  }
  batch_.cohorts = fresh;
  source_.engine().run(batch_);
  for (std::size_t place = 0; place < fresh.size(); ++place) {
    if (batch_.cohorts[place].status != Status::fault) continue;
    cpu::Matches matches(plan_);
    const auto repeat = [&] {
      batch_.cohorts[place] = fresh[place];
      matches.run(batch_, place);
    };
    explain_invalid_match(*prediction_.forced->cohort, matches, repeat, [&](std::uint32_t visit) {
      return fmt::format("a member of {}'s cohort for {}", prediction_.stated.name,
                         trunks.paths.name(spells[place / 2].individual, visit));
    });
    throw std::logic_error("a fault in the cohort of a prediction did not recur");
  }
}

void RegimeCohorts::sort_scores(std::size_t place, const Spell& spell) {
  const std::size_t shown = plan_.rules.shown;
  current_ = place;
  sorted_.resize(2 * std::size_t{batch_.stride} * shown);
  for (std::size_t half = 0; half < 2 && shown > 0; ++half) {
    for (std::size_t visit = spell.first_needed; visit < spell.visits.size(); ++visit) {
      const float* scores = &batch_.scores[((place + half) * batch_.stride + visit) * shown];
      if (std::isnan(scores[0])) continue;
      std::ranges::copy(cpu::sort_scores({scores, shown}, sorting_),
                        &sorted_[(half * batch_.stride + visit) * shown]);
    }
  }
}

void RegimeCohorts::for_each_row(const Trunks& trunks,
                                 const std::function<void(std::uint32_t, std::uint32_t)>& use) {
  find_spells(trunks);
  // A GPU needs many cohorts at once. A core is fastest while their scores are in its cache.
  constexpr std::size_t kScoresForGpu = 16 << 20;
  const std::size_t each = 2 * std::size_t{rows_.visits()} * std::max(plan_.rules.shown, 1U);
  const std::size_t together = source_.gpus() != nullptr ? kScoresForGpu / each + 1 : 1;
  for (std::span<const Spell> left = spells_; !left.empty();) {
    const std::span<const Spell> group = left.first(std::min(together, left.size()));
    left = left.subspan(group.size());
    run(trunks, group);
    for (std::size_t s = 0; s < group.size(); ++s) {
      sort_scores(2 * s, group[s]);
      for (std::uint32_t visit = group[s].first_needed; visit <= group[s].last_visit; ++visit) {
        if (rows_.has(trunks, group[s].individual, visit)) use(group[s].individual, visit);
      }
    }
  }
}

void RegimeCohorts::rank_half(const FollowUp& futures, std::uint32_t visit, std::size_t half,
                              Range lanes, Rank* ranks) {
  const Paths& paths = futures.paths();
  const OutcomeSeries& outcome = futures.compiled().outcome;
  const std::uint32_t shown = plan_.rules.shown;
  const std::size_t place = (current_ + half) * batch_.stride + visit;
  const Rank& of_cohort = batch_.ranks[place];
  const double* jitters = paths.values(outcome.jitter, visit) + lanes.first;
  const auto set = [&](std::size_t lane, double quantile) {
    ranks[(lanes.first + lane) * paths.stride() + visit] = {quantile, of_cohort.base_odds,
                                                            of_cohort.risk_ratio};
  };
  if (shown == 0 || std::isnan(batch_.scores[place * shown])) {
    for (std::size_t lane = 0; lane < lanes.count; ++lane) set(lane, jitters[lane]);
    return;
  }
  const std::uint32_t* sorted = &sorted_[(half * batch_.stride + visit) * shown];
  const float* scores = paths.singles(outcome.ranking, visit) + lanes.first;
  keys_.resize(lanes.count);
  below_.assign(lanes.count, 0);
  for (std::size_t lane = 0; lane < lanes.count; ++lane)
    keys_[lane] = scalar::score_order(scores[lane]).raw;
  // The binary searches take their steps together, with no branch.
  const std::uint32_t* keys = keys_.data();
  std::uint32_t* below = below_.data();
  for (std::uint32_t left = shown; left > 1; left -= left / 2) {
    const std::uint32_t step = left / 2;
    for (std::size_t lane = 0; lane < lanes.count; ++lane) {
      below[lane] +=
          step & -static_cast<std::uint32_t>(sorted[below[lane] + step - 1] < keys[lane]);
    }
  }
  const double share = 1.0 / (shown + 1);
  const std::uint32_t* end = sorted + shown;
  for (std::size_t lane = 0; lane < lanes.count; ++lane) {
    const std::uint32_t* first = sorted + below[lane] + (sorted[below[lane]] < keys[lane] ? 1 : 0);
    const auto tied =
        first != end && *first == keys[lane] ? std::upper_bound(first, end, keys[lane]) - first : 0;
    set(lane,
        (static_cast<double>(first - sorted) + jitters[lane] * static_cast<double>(tied + 1)) *
            share);
  }
}

void RegimeCohorts::rank(const FollowUp& futures, const Branches& branches, Rank* ranks) {
  const std::size_t count = branches.lanes.size();
  const std::uint32_t first = branches.lanes[0].number;
  const std::uint32_t in_half = prediction_.branches_in_half();
  const std::size_t of_first = first < in_half ? std::min<std::size_t>(in_half - first, count) : 0;
  for (std::uint32_t visit = branches.visit; visit < batch_.cohorts[current_].visits; ++visit) {
    rank_half(futures, visit, 0, {0, of_first}, ranks);
    rank_half(futures, visit, 1, {of_first, count - of_first}, ranks);
  }
}

}  // namespace msmsim
