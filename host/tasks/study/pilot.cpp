#include "host/tasks/study/pilot.hpp"

namespace msmsim {

// The matches only decide who fails, so the pilot has as few as the model allows.
Frame pilot_data(const Study& study, const AnalysisPlan* plan, const ParameterSet& parameter_set,
                 std::uint64_t rows, const Resources& resources) {
  SimulateRequest request = parameter_set.request;
  request.n = static_cast<std::uint32_t>(rows / study.compiled(parameter_set)->usual_visits + 1);
  request.replicates = 1;
  request.scenario.method = Method::matches;
  request.scenario.shared_size.reset();
  request.scenario.matches = parameter_set.model->outcome.is_subdistribution() ? 100 : 1;
  request.resources = {.backend = Backend::cpu, .threads = resources.threads};
  std::erase_if(request.with, [&](const std::string& name) {
    return plan == nullptr || !plan->names_column(name);
  });
  Model model = *parameter_set.model;
  for (Prediction& prediction : model.predictions) prediction.branches = 2;
  const Dataset pilot(compile_for(model, request), request, parameter_set.replicate_column());
  Frame data = Frame::with_names(plan != nullptr ? analysed_columns(*plan, pilot)
                                                 : std::vector<std::string>{"id"});
  pilot.collect(pilot.simulation().range(), pilot.simulation().threads(), data);
  return data;
}

}  // namespace msmsim
