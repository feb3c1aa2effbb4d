// The C++ library as the private module msmsim._core. Its types are in msmsim/_core.pyi.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <msmsim/msmsim.hpp>

namespace {
static_assert(SIZEOF_VOID_P == sizeof(void*), "Python's headers are set up for another platform");

namespace nb = nanobind;

using Named = std::pair<std::string, std::optional<std::string>>;
using Texts = std::vector<std::pair<std::string, std::string>>;
using NamedNumber = std::pair<std::string, double>;
using Values = std::vector<
    std::pair<std::string, std::variant<std::string, std::vector<double>, NamedNumber>>>;
using Numbers = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Given = std::vector<std::tuple<std::string, Numbers, std::vector<std::string>, bool>>;

msmsim::File file_of(const Named& file) { return {file.first, file.second}; }

std::optional<msmsim::File> file_if_given(const std::optional<Named>& file) {
  return file ? std::optional(file_of(*file)) : std::nullopt;
}

std::string reworded(const std::string& message) {
  return msmsim::in_terms_of(msmsim::Language::python, message);
}

template <class Request>
Request request_of(const Values& values) {
  std::vector<msmsim::OptionValue> given;
  for (const auto& [name, value] : values) {
    if (const auto* text = std::get_if<std::string>(&value)) {
      given.push_back({name, *text});
    } else if (const auto* named = std::get_if<NamedNumber>(&value)) {
      given.push_back({name, msmsim::NamedValue{named->first, named->second}});
    } else {
      given.push_back({name, std::get<std::vector<double>>(value)});
    }
  }
  return msmsim::request_of<Request>(given);
}

// `progress` must outlive the monitor.
msmsim::Monitor monitor_of(nb::handle progress = {}) {
  msmsim::Monitor monitor{[] {
    const nb::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  }};
  if (!progress.is_valid() || progress.is_none()) return monitor;
  monitor.progress = [progress](double share) {
    const nb::gil_scoped_acquire held;
    progress(share);
  };
  return monitor;
}

// Calls the library without Python's lock, and puts its errors into Python's terms.
template <class Work>
auto in_library(const Work& work) {
  const nb::gil_scoped_release released;
  try {
    return work();
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(reworded(error.what()));
  } catch (const std::runtime_error& error) {
    if (reworded(error.what()) == error.what()) throw;
    throw std::runtime_error(reworded(error.what()));
  }
}

template <class Request>
auto run_on(const Named& model, const Values& values) {
  return in_library(
      [&] { return msmsim::run(file_of(model), request_of<Request>(values), monitor_of()); });
}

// NumPy takes over the values, with no copy.
nb::list columns_of(msmsim::DataFrame frame) {
  nb::list columns;
  for (msmsim::DataColumn& column : frame) {
    column.values.reserve(1);
    auto* values = new std::vector<double>(std::move(column.values));
    const nb::capsule owner(
        values, [](void* own) noexcept { delete static_cast<std::vector<double>*>(own); });
    columns.append(nb::make_tuple(
        column.name, nb::ndarray<nb::numpy, double>(values->data(), {values->size()}, owner),
        column.labels, column.is_integer));
  }
  return columns;
}

msmsim::DataFrame frame_of(const Given& columns) {
  msmsim::DataFrame data;
  for (const auto& [name, numbers, labels, is_factor] : columns) {
    data.push_back({name, {numbers.data(), numbers.data() + numbers.size()}, labels, is_factor});
  }
  return data;
}

// `run` must outlive the result.
msmsim::EstimatorFunctions functions_of(const Texts& definitions, nb::handle run,
                                        unsigned workers) {
  using Functions = msmsim::EstimatorFunctions;
  const auto run_calls = [run](std::vector<Functions::Call> calls) {
    const nb::gil_scoped_acquire held;
    nb::list given;
    for (Functions::Call& call : calls) {
      nb::dict scenario;
      for (const msmsim::NamedValue& value : call.scenario)
        scenario[value.name.c_str()] = value.value;
      if (!call.scenario_name.empty()) scenario["scenario"] = call.scenario_name;
      given.append(nb::make_tuple(call.estimator, columns_of(std::move(call.data)), scenario));
    }
    using Replies = std::vector<std::tuple<Given, std::vector<std::string>, std::string>>;
    const nb::object returned = run(given);
    std::vector<Functions::Reply> replies;
    for (const auto& [table, warnings, error] : nb::cast<Replies>(returned)) {
      replies.push_back({frame_of(table), warnings, error});
    }
    return replies;
  };
  return {definitions, run_calls, workers};
}

nb::tuple fit(const Named& study, const std::optional<Named>& model,
              std::variant<std::string, msmsim::DataFrame> data, const Values& values) {
  auto found = in_library([&] {
    return msmsim::run(file_of(study), std::move(data), request_of<msmsim::FitRequest>(values),
                       monitor_of(), file_if_given(model));
  });
  return nb::make_tuple(found.seed, columns_of(std::move(found.estimates)),
                        columns_of(std::move(found.problems)), reworded(found.notes));
}

void add_simulator(nb::module_& core) {
  using msmsim::Simulator;
  nb::class_<Simulator>(core, "Simulator")
      .def("__init__",
           [](Simulator* self, const Named& model, const Values& values) {
             in_library([&] {
               new (self) Simulator(Simulator::from(
                   file_of(model), request_of<msmsim::SimulateRequest>(values), monitor_of()));
             });
           })
      .def_prop_ro("seed", &Simulator::seed)
      .def_prop_ro("individuals", &Simulator::individuals)
      .def_prop_ro("usual_part", &Simulator::usual_part)
      .def_prop_ro("audit", &Simulator::audit)
      .def_prop_ro("notes", [](const Simulator& self) { return reworded(self.notes()); })
      .def("rows", [](const Simulator& self, std::uint64_t skipped, std::uint64_t count) {
        return columns_of(in_library([&] { return self.rows(skipped, count); }));
      });
}

void add_analyses(nb::module_& core) {
  core.def("check", [](const Named& model, const Values& values) {
    return run_on<msmsim::CheckPageRequest>(model, values);
  });
  core.def("verify", [](const Named& model, const Values& values) {
    auto found = run_on<msmsim::VerifyRequest>(model, values);
    return nb::make_tuple(
        found.passed, found.seed, found.text, found.html, columns_of(std::move(found.checks)),
        columns_of(std::move(found.survival)), columns_of(std::move(found.calibration)),
        columns_of(std::move(found.endpoints)));
  });
  core.def(
      "fit_file",
      [](const Named& study, const std::optional<Named>& model, const std::string& path,
         const Values& values) { return fit(study, model, path, values); },
      nb::arg(), nb::arg().none(), nb::arg(), nb::arg());
  core.def(
      "fit_columns",
      [](const Named& study, const std::optional<Named>& model, const Given& columns,
         const Values& values) { return fit(study, model, frame_of(columns), values); },
      nb::arg(), nb::arg().none(), nb::arg(), nb::arg());
  core.def(
      "study",
      [](const Named& study, const std::optional<Named>& model, const Values& values,
         nb::handle progress, const Texts& definitions, nb::handle run, unsigned workers) {
        const msmsim::Monitor monitor = monitor_of(progress);
        auto found = in_library([&] {
          return msmsim::run(file_of(study), request_of<msmsim::StudyRequest>(values), monitor,
                             file_if_given(model), functions_of(definitions, run, workers));
        });
        return nb::make_tuple(found.seed, columns_of(std::move(found.estimates)),
                              columns_of(std::move(found.summary)),
                              columns_of(std::move(found.problems)), reworded(found.notes),
                              found.html);
      },
      nb::arg(), nb::arg().none(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
}

void add_planning(nb::module_& core) {
  core.def("calibrate", [](const Named& model, const Values& values) {
    auto found = run_on<msmsim::CalibrateRequest>(model, values);
    return nb::make_tuple(found.reached, found.seed, columns_of(std::move(found.parameters)),
                          columns_of(std::move(found.targets)), found.text, reworded(found.notes));
  });
  core.def("truth", [](const Named& model, const Values& values) {
    auto found = run_on<msmsim::TruthRequest>(model, values);
    return nb::make_tuple(found.seed, columns_of(std::move(found.curves)), found.text,
                          reworded(found.notes));
  });
}

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param)
NB_MODULE(_core, core) {
  nb::exception<std::invalid_argument>(core, "InputError", PyExc_ValueError).attr("__doc__") =
      "A wrong model, study, data set or option.";
  core.def("version", &msmsim::version);
  core.def("read_text", &msmsim::read_text);
  core.def("example", [](const std::string& name) { return *msmsim::example(name).text; });
  add_simulator(core);
  add_analyses(core);
  add_planning(core);
}
