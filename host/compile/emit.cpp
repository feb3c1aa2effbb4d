// A program is emitted in three steps. The nodes that its results need are found, walking the graph
// backwards. Each gets a place: a column of state, a coefficient, or a temporary that is reused
// after its last read. Then each visit's operands are mapped to columns. A path has a column for
// every visit, while a cohort keeps a ring that is just long enough for the deepest lag.
#include "host/compile/emit.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace msmsim {
namespace {

// A series, so many visits ago.
struct StateOperand {
  Series series;
  std::uint32_t lag;
};

// Whether a value that only the next instruction reads is handed straight to it.
enum class Forwarding { on, off };

// Appends the code of graphs to a program.
class Emitter {
 public:
  Emitter(Program& program, std::vector<Origin>& origins, Forwarding forwarding)
      : program_(program), origins_(origins), forwards_(forwarding == Forwarding::on) {}

  Operand state(Series series, std::uint32_t lag) {
    const auto [entry, is_new] = indices_.try_emplace({series.id, lag}, operands_.size());
    if (is_new) operands_.push_back({series, lag});
    return {Place::state, entry->second};
  }

  // Emits the operations in `code`. Those that `places` leaves without a place get a temporary.
  void emit(const Graph& graph, const std::vector<NodeId>& code, std::vector<Operand> places) {
    std::vector<std::size_t> last_use(places.size());
    for (std::size_t step = 0; step < code.size(); ++step) {
      for (const NodeId input : graph[code[step]].all_inputs()) last_use[input] = step;
    }
    std::set<std::uint32_t> spare;
    for (std::uint32_t i = kForwarded + 1; i < program_.temporaries; ++i) spare.insert(i);
    for (std::size_t step = 0; step < code.size(); ++step) {
      const NodeId id = code[step];
      if (places[id].place() == Place::none) {
        const bool feeds_rejection =
            last_use[id] > step && is_rejection_draw(graph[code[last_use[id]]].op);
        places[id] = temporary(forwards_ && last_use[id] <= step + 1 && !feeds_rejection, spare);
      }
      append(graph[id], places[id], places);
      for (const NodeId input : graph[id].all_inputs()) {
        const Operand place = places[input];
        if (last_use[input] == step && place.place() == Place::temporary &&
            place.index() != kForwarded) {
          spare.insert(place.index());
        }
      }
    }
  }

  template <class Column>
  void assign_columns(std::uint32_t visits, const Column& column) {
    program_.columns_step = visits > 1 ? static_cast<std::uint32_t>(operands_.size()) : 0;
    for (std::uint32_t visit = 0; visit < visits; ++visit) {
      for (const StateOperand& operand : operands_) {
        program_.columns.push_back(static_cast<std::uint32_t>(column(operand, visit)));
      }
    }
  }

 private:
  Operand temporary(bool forwarded, std::set<std::uint32_t>& spare) {
    if (forwarded) return {Place::temporary, kForwarded};
    if (spare.empty()) return {Place::temporary, program_.temporaries++};
    return {Place::temporary, spare.extract(spare.begin()).value()};
  }

  void append(const Node& node, Operand result, const std::vector<Operand>& places) {
    const auto place = [&](NodeId id) { return id == kNoNode ? Operand() : places[id]; };
    program_.code.push_back({.op = node.op,
                             .single = node.single,
                             .check = node.check,
                             .result = result,
                             .a = place(node.inputs[0]),
                             .b = place(node.inputs[1]),
                             .c = place(node.inputs[2]),
                             .site = node.site,
                             .first_term = static_cast<std::uint32_t>(program_.terms.size()),
                             .term_count = static_cast<std::uint32_t>(node.terms.size())});
    for (const auto& [factor, value] : node.terms) {
      program_.terms.push_back({places[factor], places[value]});
    }
    origins_.push_back(node.origin);
  }

  Program& program_;
  std::vector<Origin>& origins_;
  bool forwards_;
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> indices_;
  std::vector<StateOperand> operands_;
};

// The nodes that the roots need, in order. Nothing is followed through a node where `stops` holds.
template <class IsRoot, class Stops>
std::vector<NodeId> needed(const Graph& graph, const IsRoot& is_root, const Stops& stops) {
  std::vector<bool> live(graph.nodes().size());
  std::vector<NodeId> found;
  for (auto id = static_cast<NodeId>(live.size()) - 1; id >= 0; --id) {
    const Node& node = graph[id];
    if (!live[id] && !(node.kind == Node::Kind::operation && node.series && is_root(node))) {
      continue;
    }
    found.push_back(id);
    if (stops(node)) continue;
    for (const NodeId input : node.all_inputs()) live[input] = true;
  }
  std::ranges::reverse(found);
  return found;
}

class CohortEmitter {
 public:
  CohortEmitter(Graphs& graphs, Series score, const std::vector<Series>& carried)
      : graphs_(graphs),
        later_(graphs.rescore.nodes().empty() ? graphs.later : graphs.rescore),
        score_(score) {
    for (const Series series : carried) rings_.try_emplace(series.id, Ring{series});
    // A series is kept if a later visit reads it, and may itself read others.
    std::size_t known = 0;
    do {
      known = rings_.size();
      note_reads(graphs.change);
      note_reads(later_);
    } while (known != rings_.size());
  }

  CohortProgram emit(std::uint32_t visits) && {
    CohortPlan& plan = cohort_.plan;
    lay_out_rings();
    Emitter emitter(plan.program, cohort_.origins, Forwarding::on);
    cohort_.first_pauses = emit_graph(graphs_.first, emitter);
    plan.program.later_start = plan.program.code.size();
    emit_graph(graphs_.change, emitter);
    plan.program.repeat_end = plan.program.code.size();
    cohort_.later_pauses = emit_graph(later_, emitter);
    emitter.assign_columns(visits, [&](const StateOperand& operand, std::uint32_t visit) {
      if (operand.series.id == score_.id) return plan.score_column;
      const Ring& ring = rings_.at(operand.series.id);
      return ring.first + (visit + ring.length - operand.lag) % ring.length;
    });

    plan.coefficients = static_cast<std::uint32_t>(cohort_.coefficients.size()) + plan.score_column;
    return std::move(cohort_);
  }

 private:
  bool is_kept(Series series) const { return series.id == score_.id || rings_.contains(series.id); }

  std::vector<NodeId> nodes_of(const Graph& graph) const {
    return needed(
        graph, [&](const Node& node) { return is_kept(*node.series); },
        [](const Node& node) { return node.is(Op::narrow); });
  }

  void note_reads(const Graph& graph) {
    for (const NodeId id : nodes_of(graph)) {
      const Node& node = graph[id];
      if (node.kind != Node::Kind::stored) continue;
      Ring& ring = rings_.try_emplace(node.series->id, Ring{*node.series}).first->second;
      ring.depth = std::max(ring.depth, node.lag);
    }
  }

  Operand add_coefficient(Graph& graph, NodeId id) {
    const Node& source = graph[graph[id].inputs[0]];
    const bool is_length = source.kind == Node::Kind::clock && source.clock == Clock::length;
    using From = Coefficient::From;
    const From from = &graph != &graphs_.change ? From::this_visit
                      : is_length               ? From::last_length
                                                : From::last_interval;
    // Another program may have asked for it already.
    cohort_.coefficients.push_back(
        {graph[id].series ? *graph[id].series : graphs_.add_series(), from});
    graph.keep_narrowed(id, cohort_.coefficients.back().series);
    return {Place::coefficient, static_cast<std::uint32_t>(cohort_.coefficients.size() - 1)};
  }

  // A new value takes the column of the oldest, unless that is read again after it.
  void lay_out_rings() {
    std::set<std::uint32_t> written;
    std::set<std::uint32_t> read_after_writing;
    for (const NodeId id : nodes_of(later_)) {
      const Node& node = later_[id];
      if (node.kind != Node::Kind::operation) continue;
      for (const NodeId input : node.all_inputs()) {
        const Node& read = later_[input];
        if (read.kind == Node::Kind::stored && written.contains(read.series->id) &&
            read.lag == rings_.at(read.series->id).depth) {
          read_after_writing.insert(read.series->id);
        }
      }
      if (node.series) written.insert(node.series->id);
    }
    CohortPlan& plan = cohort_.plan;
    for (auto& [id, ring] : rings_) {
      ring.first = plan.score_column;
      ring.length = std::max(1U, ring.depth + (read_after_writing.contains(id) ? 1 : 0));
      plan.score_column += ring.length;
      plan.reads_unwritten_lags |= ring.depth > 1;
      cohort_.rings.push_back(ring);
    }
    plan.program.state_columns = plan.score_column + 1;
  }

  // Returns the places of its pauses.
  std::vector<std::size_t> emit_graph(Graph& graph, Emitter& emitter) {
    std::vector<Operand> places(graph.nodes().size());
    std::vector<NodeId> code;

    for (const NodeId id : nodes_of(graph)) {
      const Node& node = graph[id];
      if (node.is(Op::narrow)) {
        places[id] = add_coefficient(graph, id);
        continue;
      }
      if (node.series && is_kept(*node.series)) places[id] = emitter.state(*node.series, node.lag);
      if (node.kind == Node::Kind::operation) code.push_back(id);
    }
    emitter.emit(graph, code, std::move(places));
    std::vector<std::size_t> pauses;
    for (const NodeId pause : graph.pauses())
      pauses.push_back(std::ranges::lower_bound(code, pause) - code.begin());
    return pauses;
  }

  Graphs& graphs_;
  Graph& later_;
  Series score_;
  std::map<std::uint32_t, Ring> rings_;
  CohortProgram cohort_;
};

enum class Results { all, coefficients };

void emit_path_graph(const Graph& graph, Results results, Emitter& emitter,
                     std::vector<double>& coefficients) {
  std::vector<Operand> places(graph.nodes().size());
  std::vector<NodeId> code;
  for (const NodeId id : needed(
           graph, [&](const Node& node) { return results == Results::all || node.is(Op::narrow); },
           [](const Node&) { return false; })) {
    const Node& node = graph[id];
    if (node.series) places[id] = emitter.state(*node.series, node.lag);
    if (node.kind == Node::Kind::operation) code.push_back(id);
    if (node.kind == Node::Kind::clock) {
      places[id] = {Place::coefficient, static_cast<std::uint32_t>(node.clock)};
    }
    if (node.kind == Node::Kind::constant) {
      places[id] = {Place::coefficient, static_cast<std::uint32_t>(coefficients.size())};
      coefficients.push_back(node.value);
    }
  }
  emitter.emit(graph, code, std::move(places));
}

}  // namespace

bool CohortProgram::has_column(Series series) const {
  return std::ranges::any_of(rings, [&](const Ring& ring) { return ring.series.id == series.id; });
}

std::span<const Instruction> CohortProgram::part(std::uint32_t visit, std::size_t pauses) const {
  const std::vector<std::size_t>& places = visit == 0 ? first_pauses : later_pauses;
  const std::span<const Instruction> code = plan.program.at(visit);
  return code.first(pauses < places.size() ? places[pauses] : code.size())
      .subspan(pauses > 0 ? places[pauses - 1] : 0);
}

std::uint32_t CohortProgram::column_of(Series series) const {
  return std::ranges::find(rings, series.id, [](const Ring& ring) { return ring.series.id; })
      ->first;
}

CohortProgram emit_cohort(Graphs& graphs, Series score, const std::vector<Series>& carried,
                          std::uint32_t visits) {
  return CohortEmitter(graphs, score, carried).emit(visits);
}

PathProgram emit_path(const Graphs& graphs, std::uint32_t visits) {
  // Column 0 stays zero, for the time before visit 0.
  PathProgram path{.coefficients = std::vector<double>(kClockValues)};
  std::uint32_t next_once = 1;
  const auto once =
      static_cast<std::uint32_t>(std::ranges::count(graphs.series, true, &Series::once));
  for (const Series series : graphs.series) {
    path.first_columns.push_back(series.once ? next_once++ : 1 + once + path.columns_per_visit++);
  }
  path.once_columns = 1 + once;

  Emitter emitter(path.program, path.origins, Forwarding::off);
  for (const Graph* graph : {&graphs.first, &graphs.later}) {
    path.program.later_start = path.program.repeat_end = path.program.code.size();
    emit_path_graph(*graph, Results::all, emitter, path.coefficients);
    emit_path_graph(graphs.change, Results::coefficients, emitter, path.coefficients);
    emit_path_graph(graphs.rescore, Results::coefficients, emitter, path.coefficients);
  }
  emitter.assign_columns(visits, [&](const StateOperand& operand, std::uint32_t visit) {
    return visit < operand.lag ? 0 : path.column(operand.series, visit - operand.lag);
  });
  return path;
}

}  // namespace msmsim
