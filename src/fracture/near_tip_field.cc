#include "fracture/near_tip_field.h"

#include <complex>
#include <numbers>

namespace thermosl {

// By Muskhelishvili's potentials phi = A sqrt(z) and psi = (conj A - A / 2) sqrt(z), with
// A = (K_I - i K_II) / sqrt(2 pi): 2 mu (u_1 + i u_2) = kappa phi - z conj phi' - conj psi.
NearTipField near_tip_field(int mode, double lambda, double mu, const Vector3& ahead, double r,
                            double angle) {
  using Complex = std::complex<double>;
  const Complex i(0, 1), root = std::polar(std::sqrt(r), angle / 2), z = root * root,
                         over_z = conj(z) / (r * r);
  const Complex a = (mode == 0 ? 1.0 : -i) / (std::sqrt(2 * std::numbers::pi) * 2 * mu),
                b = conj(a) - a / 2.0;
  const double kappa = (lambda + 3 * mu) / (lambda + mu);
  const Complex first = 0.5 * root * over_z, second = -0.5 * first * over_z,
                third = -1.5 * second * over_z;

  // The derivatives of the displacement by z and by conj z, and of those along the crack.
  const Complex by_z = kappa * a * first - conj(a * first),
                by_conj = -z * conj(a * second) - conj(b * first);
  const Complex by_z_ahead = kappa * a * second - conj(a * second);
  const Complex by_conj_ahead = -conj(a * second) - z * conj(a * third) - conj(b * second);

  const Complex turn(ahead[0], ahead[1]);
  const auto strain = [&](const Complex& dilation, const Complex& distortion) {
    const Complex turned = turn * turn * distortion;
    return Matrix3{Vector3(dilation.real() + turned.real(), turned.imag()),
                   Vector3(turned.imag(), dilation.real() - turned.real())};
  };
  const auto stress = [&](Matrix3 tensor) {
    const double pressure = lambda * (tensor[0][0] + tensor[1][1]);
    for (int d = 0; d < 2; ++d) {
      tensor[d] = 2 * mu * tensor[d];
      tensor[d][d] += pressure;
    }
    return tensor;
  };
  const Complex moved = turn * (by_z + by_conj);
  const Matrix3 strain_ahead = strain(by_z_ahead, by_conj_ahead);
  return {{moved.real(), moved.imag()},
          stress(strain(by_z, by_conj)),
          stress(strain_ahead),
          strain_ahead};
}

}  // namespace thermosl
