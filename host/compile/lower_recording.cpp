#include "host/compile/lower_recording.hpp"

namespace msmsim {

RecordingSeries plan_recording(const Model& model, Graphs& graphs) {
  RecordingSeries series;
  for (const Variable& variable : model.variables) {
    series.missing.emplace_back();
    if (variable.missing) series.missing.back() = graphs.add_series(!variable.changes());
  }
  if (model.observation.attended) series.attended = graphs.add_series();
  if (model.observation.entry) series.entry = graphs.add_series(true);
  if (model.observation.end) series.end = graphs.add_series(true);
  return series;
}

void lower_recording(const RecordingSeries& series, Lowering& lowering) {
  const CheckedModel& model = lowering.model();
  const auto keep = [&](const Expression& formula, Series kept, std::uint32_t site,
                        const std::string& key) {
    if (kept.once && !lowering.first_visit()) return;
    lowering.graph().keep(lowering.lower(formula, Subject::individual, site), kept, Check::none,
                          {formula.span, key});
  };
  for (const Variable& variable : model.variables) {
    const std::size_t index = model.index_of(variable);
    if (!variable.missing) continue;
    keep(variable.missing->where, *series.missing[index], model.missing_sites[index],
         variable.name + ".missing");
  }
  const auto& [attended, entry, end] = model.observation;
  if (attended && !lowering.first_visit())
    keep(*attended, *series.attended, model.attended_site, "observation.attended");
  if (entry) keep(*entry, *series.entry, model.entry_site, "observation.entry");
  if (end) keep(*end, *series.end, model.end_site, "observation.end");
}

}  // namespace msmsim
