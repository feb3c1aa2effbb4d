#include "host/version.hpp"

namespace msmsim {

const char* version() { return MSMSIM_VERSION; }

}  // namespace msmsim
