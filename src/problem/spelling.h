// What a mistyped option may have meant.
#pragma once

#include <string>

namespace thermosl {

struct Suggestion {
  std::string name;      ///< empty if no option is near
  bool is_slip = false;  ///< a letter or two from a name of ours that has no NAME in it
};

/// Among our options and the common ones of PETSc. `typed` is in lower case.
Suggestion suggest(const std::string& typed);

/// The sentences that follow "unknown option".
std::string advice_on_unknown(const std::string& typed);

}  // namespace thermosl
