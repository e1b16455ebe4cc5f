// Linear elastic fields at a straight crack, for the interaction integrals.
#pragma once

#include <complex>

#include "model/properties.h"

namespace thermosl {

/// K_I, K_II or K_III is one; or a unit force at the tip pushes ahead, which picks out the
/// T-stress.
enum class Mode { opening, sliding, tearing, point_force };

/// In the tip's axes. Row i of a gradient is that of the displacement's component i.
struct NearTipField {
  Matrix3 gradient;
  std::array<Matrix3, 2> slopes;  ///< its derivatives ahead, and across the crack
};

/// `root` is that of x_1 + i x_2, on the branch that is cut along the crack. In plane stress,
/// lambda is the condensed one.
NearTipField near_tip_field(Mode mode, const Moduli& moduli, const std::complex<double>& root);

/// The stress of a displacement gradient.
inline Matrix3 hooke(const Moduli& moduli, const Matrix3& gradient) {
  Matrix3 stress;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) stress[i][j] = moduli.mu * (gradient[i][j] + gradient[j][i]);
    stress[i][i] += moduli.lambda * (gradient[0][0] + gradient[1][1] + gradient[2][2]);
  }
  return stress;
}

/// E', such that J = (K_I^2 + K_II^2) / E'.
inline double crack_modulus(const Moduli& moduli) {
  return 4 * moduli.mu * (moduli.lambda + moduli.mu) / (moduli.lambda + 2 * moduli.mu);
}

}  // namespace thermosl
