// A group is a stratum of histories within a cell of one continuous X. The cells lie between the
// deciles and the nodes, so they narrow where the grid has been refined. In the first round every
// group, however rare, has some of the pilot's individuals tried, with about as many members as any
// other. Each later round takes only the groups that look wrong, with four times the members.
//
// The tables of a rare history come from small cohorts, whose noise is no fault: it is small beside
// that of the few individuals who use them. So an error counts only if it clearly exceeds the
// limit, given both that noise and the audit's own. Refining makes the cohorts smaller still, so
// a group that was wrong before is tried in every round, and less evidence shows that it still is.
#include "host/sample/tables/history_audit.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <span>
#include <utility>

#include "host/base/ordered_queue.hpp"
#include "host/sample/tables/audit.hpp"
#include "host/sample/tables/history_strata.hpp"
#include "host/sample/tables/trial.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

using Subject = Pilot::Subject;

// The relative error of the hazard in a group. One member's visits are taken to be fully
// correlated, as are one cohort's, which can only overstate the standard errors.
class GroupError {
 public:
  // The tables of one history near one point.
  using Table = std::pair<std::size_t, std::size_t>;

  void add(const TrialResult& result, std::uint32_t visit, Table table, double noise_of_table) {
    observed_ += result.observed;
    expected_ += result.expected;
    noises_[visit][table] += noise_of_table;
  }
  void add_individual(double deviation, double x) {
    variance_ += deviation * deviation;
    stretch_ = {std::min(stretch_.from, x), std::max(stretch_.to, x)};
  }

  double value() const { return expected_ > 0 ? observed_ / expected_ - 1 : 0; }
  Dimension::Stretch stretch() const { return stretch_; }
  // Of the audit and the tables together.
  double standard_error() const {
    double noise = 0;
    for (const auto& [visit, by_table] : noises_) {
      double squares = 0;
      for (const auto& [table, own] : by_table) squares += own * own;
      noise += std::sqrt(squares);
    }
    return expected_ > 0 ? std::sqrt(variance_ + noise * noise) / expected_ : 0;
  }
  bool looks_wrong() const {
    return std::abs(value()) > std::max(kSliceLimit, 2.5 * standard_error());
  }
  bool exceeds_limit_by(double deviations) const {
    return std::abs(value()) - kSliceLimit > deviations * standard_error();
  }

 private:
  double observed_ = 0, expected_ = 0, variance_ = 0;
  std::map<std::uint32_t, std::map<Table, double>> noises_;
  Dimension::Stretch stretch_{HUGE_VAL, -HUGE_VAL};
};

class HistoryAudit {
 public:
  HistoryAudit(const Grid& grid, double explained_share, const std::vector<HistoryFault>& earlier,
               unsigned threads)
      : grid_(grid),
        pilot_(grid.pilot()),
        explained_share_(explained_share),
        earlier_(earlier),
        threads_(threads),
        strata_(grid),
        subjects_(pilot_.subjects),
        with_history_(grid.pilot_histories() + 1) {
    cut_cells();
    for (const Subject& subject : subjects_) ++with_history_[subject.last_history];
    for (std::size_t history = grid.pilot_histories(); history > Histories::kRoot; --history) {
      with_history_[pilot_.histories[history].parent] += with_history_[history];
    }
    with_group_.resize(strata_.count() * cells_);
    for_each_subject([&](std::size_t /*subject*/, const std::vector<std::size_t>& groups) {
      for (const std::size_t group : groups) ++with_group_[group];
    });
  }

  std::vector<HistoryFault> run(std::uint32_t attempt) {
    constexpr std::uint32_t kRounds = 4;
    const CohortKey key = extended(pilot_.histories[Histories::kRoot].key, -0.5 - attempt);
    std::vector<bool> is_open = groups_of_first_round();
    for (std::uint32_t round = 0; round < kRounds; ++round) {
      try_subjects(choose_subjects(is_open, round), extended(key, round));
      if (std::vector<HistoryFault> found = faults(); !found.empty()) return found;
      is_open.assign(is_open.size(), false);
      for (const auto& [group, error] : errors_) {
        is_open[group] = error.looks_wrong() || was_wrong_before(as_fault(group, error));
      }
      if (std::find(is_open.begin(), is_open.end(), true) == is_open.end()) break;
    }
    return {};
  }

 private:
  struct Chosen {
    std::size_t subject;
    double members;
  };
  // Those of one dimension. Without any dimension, there is one cell.
  struct Cells {
    std::size_t first = 0;
    std::vector<double> cuts;
  };

  void cut_cells() {
    for (const Dimension& dimension : pilot_.dimensions) {
      std::vector<double> cuts;
      for (const Dimension::Node& node : dimension.nodes()) cuts.push_back(node.value);
      for (std::size_t decile = 1; decile < 10; ++decile) {
        cuts.push_back(dimension.slice(decile * dimension.slices() / 10).from);
      }
      std::ranges::sort(cuts);
      // The outermost nodes are the pilot's extremes, and nobody is beyond them.
      cells_of_.push_back({cells_, {cuts.begin() + 1, cuts.end() - 1}});
      cells_ += cuts.size() - 1;
    }
    if (!cells_of_.empty()) return;
    cells_of_.emplace_back();
    cells_ = 1;
  }

  std::size_t cell_of(const Subject& subject, std::size_t d) const {
    const auto& [first, cuts] = cells_of_[d];
    return first + (std::ranges::upper_bound(cuts, subject.x[d]) - cuts.begin());
  }

  // Calls `use` with each of the subject's histories, and with each group that holds it there.
  template <class Use>
  void for_each_group(const Subject& subject, std::size_t d, const Use& use) const {
    const std::size_t cell = cell_of(subject, d);
    for (std::size_t history = subject.last_history; history != Histories::kRoot;
         history = pilot_.histories[history].parent) {
      for (const std::uint32_t stratum : strata_.of(history)) use(history, stratum * cells_ + cell);
    }
  }

  // Calls `use` with each subject, and with its groups, each of them once.
  template <class Use>
  void for_each_subject(const Use& use) const {
    std::vector<std::uint32_t> last_met(with_group_.size());
    std::vector<std::size_t> groups;
    CheckpointPacer pacer;
    for (std::uint32_t s = 0; s < subjects_.size(); ++s) {
      groups.clear();
      for (std::size_t d = 0; d < cells_of_.size(); ++d) {
        for_each_group(subjects_[s], d, [&](std::size_t /*history*/, std::size_t group) {
          if (std::exchange(last_met[group], s + 1) <= s) groups.push_back(group);
        });
      }
      use(s, groups);
      pacer.advance(groups.size());
    }
  }

  // The crossed strata are too many, so they make do with the trials of the others.
  std::vector<bool> groups_of_first_round() const {
    std::vector<bool> is_open(with_group_.size(), true);
    for (std::size_t history = 1; history <= grid_.pilot_histories(); ++history) {
      const std::size_t stratum = strata_.of(history)[HistoryStrata::visit_and_treatment];
      std::fill_n(is_open.begin() + stratum * cells_, cells_, false);
    }
    return is_open;
  }

  std::vector<Chosen> choose_subjects(const std::vector<bool>& is_open, std::uint32_t round) const {
    const double size = std::max<double>(grid_.compiled().model.matches.shared_size, 2e6);
    const std::uint32_t quota = 24 << round;
    const double members_of_group = size / 400 * (1 << 2 * round);
    std::vector<std::uint32_t> taken(with_group_.size());
    std::vector<Chosen> chosen;
    double member_visits = 0;
    for_each_subject([&](std::size_t subject, const std::vector<std::size_t>& groups) {
      double members = 0;
      for (const std::size_t group : groups) {
        if (!is_open[group] || taken[group] >= quota) continue;
        members = std::max(members, members_of_group / std::min(with_group_[group], quota));
      }
      if (members == 0) return;
      for (const std::size_t group : groups) ++taken[group];
      chosen.push_back({subject, std::min<double>(members, MatchSettings::kSharedPiece)});
      member_visits +=
          chosen.back().members * (pilot_.histories[subjects_[subject].last_history].visit + 1);
    });
    // A round costs no more than the tables of a few visits did.
    const double affordable = std::min(1.0, 4 * size / member_visits);
    for (Chosen& one : chosen) one.members = std::max(64.0, std::floor(one.members * affordable));
    return chosen;
  }

  void try_subjects(const std::vector<Chosen>& chosen, CohortKey key) {
    constexpr std::uint64_t kBatch = 16;
    const Range all{0, chosen.size()};
    run_in_order(all.batches(kBatch), threads_, [&]() -> Worker {
      return [&, trial = std::make_shared<Trial>(grid_),
              follow_up = std::make_shared<FollowUp>(grid_.compiled(), pilot_.population)](
                 std::uint64_t piece) -> Delivery {
        const Range part = all.batch(piece, kBatch);
        std::vector<std::vector<TrialResult>> results;
        for (const auto& [subject, members] : std::span(chosen).subspan(part.first, part.count)) {
          follow_up->plan({pilot_.range.first + subject, 1});
          trial->run(*follow_up, 0, static_cast<std::uint32_t>(members),
                     extended(key, static_cast<double>(subject)));
          results.push_back(trial->by_visit());
        }
        return [&, part, results = std::move(results)] {
          for (std::size_t i = 0; i < part.count; ++i)
            add(subjects_[chosen[part.first + i].subject], results[i]);
        };
      };
    });
  }

  // The number of the point that is nearest to the subject, and its share of a history's members.
  std::pair<std::size_t, double> nearest_point(const Subject& subject) const {
    std::size_t point = 0;
    double share = 1;
    for (std::size_t d = 0; d < pilot_.dimensions.size(); ++d) {
      const std::vector<Dimension::Node>& nodes = pilot_.dimensions[d].nodes();
      const auto nearest = std::ranges::min_element(nodes, {}, [&](const Dimension::Node& node) {
        return std::abs(node.value - subject.x[d]);
      });
      point = point * nodes.size() + (nearest - nodes.begin());
      share *= nearest->share;
    }
    return {point, share};
  }

  void add(const Subject& subject, const std::vector<TrialResult>& by_visit) {
    const std::pair<std::size_t, double> point = nearest_point(subject);
    const double for_each =
        point.second * grid_.compiled().model.matches.shared_size / pilot_.population.n;
    for (std::size_t d = 0; d < cells_of_.size(); ++d) {
      std::map<std::size_t, double> deviations;
      for_each_group(subject, d, [&](std::size_t history, std::size_t group) {
        const std::uint32_t visit = pilot_.histories[history].visit;
        if (visit >= by_visit.size()) return;
        const TrialResult& result = by_visit[visit];
        // With too few failures, the result's own variance would be too small as well.
        const double deviation =
            std::sqrt(std::max(result.explained, explained_share_ * result.expected));
        const double cohort =
            std::max<double>(for_each * with_history_[history], pilot_.least_cohort());
        errors_[group].add(result, visit, {history, point.first},
                           deviation * std::sqrt(result.members / cohort));
        deviations[group] += deviation;
      });
      for (const auto& [group, deviation] : deviations)
        errors_[group].add_individual(deviation, subject.x[d]);
    }
  }

  HistoryFault as_fault(std::size_t group, const GroupError& error) const {
    const std::size_t dimension =
        std::ranges::upper_bound(cells_of_, group % cells_, {}, &Cells::first) - cells_of_.begin() -
        1;
    return {.stratum = strata_.name(static_cast<std::uint32_t>(group / cells_)),
            .dimension = pilot_.dimensions.empty() ? std::nullopt : std::optional(dimension),
            .stretch = error.stretch(),
            .error = error.value(),
            .standard_error = error.standard_error()};
  }

  bool was_wrong_before(const HistoryFault& now) const {
    return std::ranges::any_of(earlier_, [&](const HistoryFault& before) {
      return before.stratum == now.stratum && before.dimension == now.dimension &&
             before.stretch.from <= now.stretch.to && now.stretch.from <= before.stretch.to;
    });
  }

  std::vector<HistoryFault> faults() const {
    std::vector<HistoryFault> found;
    for (const auto& [group, error] : errors_) {
      const HistoryFault fault = as_fault(group, error);
      if (error.exceeds_limit_by(was_wrong_before(fault) ? 3 : 4.5)) found.push_back(fault);
    }
    std::ranges::stable_sort(found, {},
                             [](const HistoryFault& fault) { return -std::abs(fault.error); });
    return found;
  }

  const Grid& grid_;
  const Pilot& pilot_;
  double explained_share_;
  const std::vector<HistoryFault>& earlier_;
  unsigned threads_;
  HistoryStrata strata_;
  const std::vector<Subject>& subjects_;
  std::vector<Cells> cells_of_;  // by dimension
  std::size_t cells_ = 0;
  std::vector<std::uint32_t> with_history_, with_group_;  // how many subjects
  std::map<std::size_t, GroupError> errors_;              // by stratum * cells_ + cell
};

}  // namespace

std::vector<HistoryFault> audit_histories(const Grid& grid, double explained_share,
                                          const std::vector<HistoryFault>& earlier,
                                          std::uint32_t attempt, unsigned threads) {
  return HistoryAudit(grid, explained_share, earlier, threads).run(attempt);
}

}  // namespace msmsim
