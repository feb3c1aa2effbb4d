// Uses every function of the public header, as its first release had it.
#include <algorithm>
#include <iostream>
#include <msmsim/msmsim.hpp>
#include <stdexcept>

namespace {

void require(bool holds, const std::string& what) {
  if (!holds) throw std::logic_error("this does not hold: " + what);
}

template <class Error>
std::string message_of(const std::function<void()>& call) {
  try {
    call();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace

int main() {
  const msmsim::File model = msmsim::example("cox");
  const msmsim::Options options{{{"n", "300"}, {"seed", "1"}, {"matches", "20"}}};
  const msmsim::DataFrame data = msmsim::simulate(model, options);
  require(data.at(0).name == "id" && data[0].is_integer && data[0].values.back() == 300, "the ids");

  const msmsim::Simulator simulator(model, options);
  std::vector<double> stops = simulator.rows(0, 7).at(3).values;
  const msmsim::DataFrame rest = simulator.rows(7);
  stops.insert(stops.end(), rest.at(3).values.begin(), rest[3].values.end());
  require(stops == data[3].values && simulator.seed() == 1, "the parts are the whole");

  require(msmsim::check(model, {{{"matches", "5"}}}).find("is valid") != std::string::npos,
          "check");
  require(msmsim::verify(model, options).passed, "verify");
  const msmsim::File study = msmsim::example("cox-study");
  const msmsim::Fitted fitted = msmsim::fit(study, data, {{{"bootstrap", "0"}}});
  require(fitted.estimates.at(0).labels == std::vector<std::string>{"naive", "sandwich"}, "fit");
  const msmsim::Options small{{{"replicates", "2"}, {"bootstrap", "0"}, {"matches", "2"}}};
  require(msmsim::study(study, small, model).summary.at(0).values.size() == 120, "study");

  msmsim::Options aim{{{"vary", "b0"}, {"target", "failed=0.3"}, {"n", "999"}, {"seed", "1"}}};
  std::vector<double> shares;
  aim.progress = [&](double share) { shares.push_back(share); };
  require(msmsim::calibrate(msmsim::example("calibration"), aim).reached, "calibrate");
  require(shares.size() > 2 && shares.front() < 1 && shares.back() == 1 &&
              std::is_sorted(shares.begin(), shares.end()),
          "the progress of calibrate");
  const msmsim::Options regimes{{{"do", "A=1"}, {"versus", "A=0"}, {"n", "100"}}};
  require(msmsim::truth(model, regimes).curves.at(3).values.size() == 90, "truth");

  require(message_of<std::invalid_argument>([] {
            msmsim::read_text("absent");
          }).find("cannot read absent") == 0,
          "a wrong input");
  const msmsim::Options endless{{{"n", "1e9"}}, [] { throw std::range_error("stop"); }};
  require(message_of<std::range_error>([&] { msmsim::simulate(model, endless); }) == "stop",
          "a poll");
  std::cout << "The C++ library " << msmsim::version() << " works.\n";
}
