// From a quantity's values on a sequence of meshes to its limit. docs/studies.md has the method.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace thermosl {

struct Estimate {
  enum Kind { converges, diverges, undetermined } kind = undetermined;
  double value = 0, uncertainty = 0;
  std::optional<double> rate;  ///< the power of the mesh size; negative if it diverges
  std::string why;             ///< if it is undetermined
};

struct Sequence {
  std::vector<double> values, sizes;  ///< a size is cells^(-1/dim)
  double noise = 0;                   ///< differences below this are the solver's
  bool adaptive = false;
};

Estimate extrapolate(const Sequence& sequence);

}  // namespace thermosl
