// The leading term of the linear elastic field at a straight crack, for the interaction integral.
#pragma once

#include "base/vector3.h"

namespace thermosl {

/// In the body's axes. A name that ends in _ahead is a derivative along the crack's direction.
struct NearTipField {
  Vector3 displacement_ahead;
  Matrix3 stress, stress_ahead, strain_ahead;
};

/// For K_I = 1 (mode 0) or K_II = 1 (mode 1), at a distance and an angle from `ahead`.
/// In plane stress, `lambda` is the condensed one.
NearTipField near_tip_field(int mode, double lambda, double mu, const Vector3& ahead, double r,
                            double angle);

}  // namespace thermosl
