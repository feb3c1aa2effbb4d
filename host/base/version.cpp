#include "host/base/version.hpp"

namespace msmsim {

const char* release() { return MSMSIM_VERSION; }

}  // namespace msmsim
