// How the two faces of each meshed crack move against each other.
#pragma once

#include <map>

#include "coupling/solution.h"
#include "model/outline.h"

namespace thermosl {

/// The largest values along one crack.
struct CrackMotion {
  double jump = 0;          ///< the length of the displacement jump
  Vector3 jump_components;  ///< their absolute values
  double overlap = 0;
  Vector3 place_of_overlap;
  double noise = 0;  ///< a smaller jump may be all error

  /// Whether a part of the jump is more than a sliding crack on an uneven mesh errs by.
  [[nodiscard]] bool exceeds_error(double part) const;
};

class CrackFaces {
 public:
  explicit CrackFaces(const Outline& outline);
  /// Collective. By the number of the slit; cracks on planes of symmetry have -1.
  [[nodiscard]] std::map<int, CrackMotion> motions(const Solution& solution) const;

 private:
  struct Pair {
    int slit;
    Vector3 x, normal;
  };
  std::vector<Pair> pairs_;
  std::vector<TreePoint> places_;                ///< two for each pair
  mutable std::optional<PointSampler> sampler_;  ///< on the last mesh
};

}  // namespace thermosl
