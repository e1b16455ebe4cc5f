#include "study/extrapolation.h"

#include <algorithm>
#include <cmath>

namespace thermosl {

Estimate extrapolate(const Sequence&) { return {}; }

}  // namespace thermosl
