// What rollers, with the held components beside them, leave free at a node.
#pragma once

#include <map>

#include "fem/operator.h"
#include "model/model.h"

namespace thermosl {

/// A boundary holds the node's displacement along this unit direction.
struct Grip {
  const Boundary* boundary;
  const Expression* value;
  Vector3 direction;
  double share = 1;  ///< of the value, which at a corner is that of several faces
  Vector3 area;      ///< of a smooth roller: the node's share of it
};

/// The grips at one node.
class Grips {
 public:
  /// A direction that those before it nearly span is turned into their span.
  void add(Grip grip);
  [[nodiscard]] const std::vector<Grip>& all() const { return grips_; }
  /// An orthonormal basis of what is held.
  [[nodiscard]] const std::vector<Vector3>& basis() const { return basis_; }
  /// The inverse of the sum of d (x) d, applied to a vector in the held span. With it, grips that
  /// agree hold the mean of their values, and share a force equally.
  [[nodiscard]] Vector3 solve(const Vector3& right_side) const;

 private:
  std::vector<Grip> grips_;
  std::vector<Vector3> basis_;
};

/// Collective. The local nodes that lie on a roller.
std::map<int, Grips> grips_on_rollers(const Model& model, const Space& space);

}  // namespace thermosl
