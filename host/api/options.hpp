// The options of the commands by name, for the command line and the library alike.
#pragma once
#include <optional>
#include <string>
#include <vector>

#include "host/tasks/calibrate/calibration.hpp"
#include "host/tasks/study/study.hpp"
#include "host/tasks/truth/effects.hpp"
#include "host/tasks/verify/verify.hpp"

namespace msmsim {

// A whole number, which may be written as 1e6.
std::uint64_t whole_number(const std::string& option, const std::string& text, std::uint64_t least,
                           std::uint64_t most);

struct OptionValues {
  std::optional<std::uint32_t> n, bootstrap;
  std::optional<std::uint64_t> seed;
  std::optional<std::uint64_t> default_seed;  // in place of a fresh one
  Request request;                            // but for its n and its seed
  Resources resources;
  std::string output;
  std::vector<std::string> vary, targets, versus;
  std::vector<double> times;
  std::vector<Regime> regimes;  // the assignments of "do", of which each "regime" starts a new list

  // The name has no dashes.
  void set(const std::string& name, const std::string& value);

  // `otherwise` serves where no seed is given.
  Request for_simulate(std::optional<std::uint64_t> otherwise = {}) const;
  VerifyRequest for_verify() const;
  CalibrationRequest for_calibrate() const;
  EffectsRequest for_truth() const;
  StudyOptions for_study(const StudyFile& file) const;
  // Puts --bootstrap into the file, and returns the seed.
  std::uint64_t for_fit(StudyFile& file) const;
  std::uint64_t chosen_seed(std::optional<std::uint64_t> otherwise = {}) const;
};

// The options that a command takes, besides those about its files.
std::vector<std::string> options_of(std::string_view command);

}  // namespace msmsim
