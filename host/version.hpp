#pragma once

namespace msmsim {

// Of this release, as in "0.1.0".
const char* version();

}  // namespace msmsim
