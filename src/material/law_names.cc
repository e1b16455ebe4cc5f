#include "material/law_names.h"

#include "material/laws.h"

namespace thermosl {

std::vector<std::string> law_names() {
  return []<class... Laws>(std::variant<Laws...>*) {
    return std::vector<std::string>{Laws::name...};
  }(static_cast<AnyLaw*>(nullptr));
}

}  // namespace thermosl
