// The public functions that take no request.
#include <msmsim/msmsim.hpp>

#include "host/api/call.hpp"
#include "host/base/version.hpp"
#include "host/io/text/examples.hpp"
#include "host/io/text/text_file.hpp"
#include "host/sample/simulation/devices.hpp"

namespace msmsim {

std::string read_text(const std::string& path) {
  return guarded({}, [&] { return read_source(path)->text; });
}

File example(const std::string& name) {
  return guarded({}, [&] {
    const auto source = example_source(name);
    return File{source->name, source->text};
  });
}

std::vector<std::string> example_names() {
  std::vector<std::string> names;
  for (const Example& known : examples()) names.emplace_back(known.name);
  return names;
}

std::string describe_devices() { return list_devices(cuda::find_devices()); }

const char* version() { return release(); }

}  // namespace msmsim
