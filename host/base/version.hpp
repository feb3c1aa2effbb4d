#pragma once

namespace msmsim {

// Its version, as in "0.1.0".
const char* release();

}  // namespace msmsim
