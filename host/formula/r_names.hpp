// What to say of names that R has and msmsim lacks. To offer the closest of msmsim's own names
// would change the meaning: qgamma is not gamma.
#pragma once
#include <optional>
#include <string>

namespace msmsim {

// Each gives nothing for a name that is not one of R's common ones.
std::optional<std::string> hint_for_r_function(const std::string& name);
std::optional<std::string> hint_for_r_constant(const std::string& name);

}  // namespace msmsim
