// Finds the values of parameters that give wanted shares failed, censored or treated.
#pragma once
#include <functional>
#include <string>

#include "host/io/tables/frame.hpp"
#include "host/sample/simulation/simulation.hpp"

namespace msmsim {

struct Calibration {
  bool reached = false;  // if not, the parameters are the closest that were found
  Frame parameters;      // parameter, value and mcse
  Frame targets;         // target, wanted, share and mcse
  std::uint32_t n = 0;
  std::uint64_t seed = 0;
  std::size_t trials = 0;
  std::string obstacle;  // why the model was invalid, where it last was
};

struct CalibrationWatch {
  std::function<void(const std::string&)> trace;  // given a line for each trial
  // Told how much is done, from 0 to 1. The number of trials is not known, so it is a guess.
  std::function<void(double)> progress;
};

Calibration find_calibration(const Model& model, const CalibrateRequest& request,
                             const CalibrationWatch& watch = {});

}  // namespace msmsim
