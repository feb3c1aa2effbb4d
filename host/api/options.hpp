// The one table of options. Each has its name, its help, its limits and the field that it sets.
#pragma once
#include <functional>
#include <msmsim/requests.hpp>
#include <string>
#include <vector>

namespace msmsim {

// A switch takes no value on the command line, and 0 or 1 elsewhere.
enum class Occurs { optionally, once, repeatedly, as_switch };

// It is bound to a field of a request, which must outlive it.
struct Option {
  std::string name;  // without dashes
  std::string placeholder, help;
  Occurs occurs = Occurs::optionally;
  // Sets the field from text, or adds to it.
  std::function<void(const std::string&)> read;
  // Refuses a value of the field that read() would have refused. Empty if the type allows none.
  std::function<void()> check;
  // As read(), for an option that takes numbers. False if they do not suit it.
  std::function<bool(const std::vector<double>&)> take_numbers;
  std::vector<NamedValue>* named_values = nullptr;  // the field, if it is such a list

  std::string flag() const { return (name.size() == 1 ? "-" : "--") + name; }
};

using OptionList = std::vector<Option>;

// In the order of the help. `output` is left to the caller, since the meaning of "-" varies.
OptionList options_of(SimulateRequest& request);
OptionList options_of(CheckRequest& request);
OptionList options_of(CheckPageRequest& request);
OptionList options_of(VerifyRequest& request);
OptionList options_of(CalibrateRequest& request);
OptionList options_of(TruthRequest& request);
OptionList options_of(FitRequest& request);
OptionList options_of(StudyRequest& request);

// Parts of those lists.
Option individuals_option(std::optional<std::uint32_t>& n, const std::string& help);
OptionList options_of(Scenario& scenario);
OptionList options_of(Resources& resources);

// Holds a request that was filled in by a program to the limits of the options.
template <class Request>
void check_options(Request request) {
  for (const Option& option : options_of(request)) {
    if (option.check) option.check();
  }
}

}  // namespace msmsim
