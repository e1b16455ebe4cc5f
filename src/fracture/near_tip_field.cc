#include "fracture/near_tip_field.h"

#include <numbers>

namespace thermosl {

// By Muskhelishvili's potentials: 2 mu (u_1 + i u_2) = kappa phi - z conj phi' - conj psi. For a K,
// phi = A sqrt(z) and psi = (conj A - A / 2) sqrt(z), with A = (K_I - i K_II) / sqrt(2 pi). For the
// force, psi = -phi = log(z) / (4 pi). In tearing, mu u_3 = 2 Im sqrt(z / (2 pi)).
NearTipField near_tip_field(Mode mode, const Moduli& moduli, const std::complex<double>& root) {
  using Complex = std::complex<double>;
  constexpr double pi = std::numbers::pi;
  const auto [lambda, mu] = moduli;
  const bool force = mode == Mode::point_force;
  const Complex i(0, 1), z = root * root, over_z = conj(z) * (1 / norm(z));
  // The derivatives of log(z) or sqrt(z).
  const double exponent = force ? 0 : 0.5;
  const Complex first = force ? over_z : 0.5 * root * over_z,
                second = (exponent - 1) * first * over_z, third = (exponent - 2) * second * over_z;
  const double scale = 1 / (mu * (force ? -8 * pi : 2 * std::sqrt(2 * pi)));
  if (mode == Mode::tearing) {
    const auto row = [&](const Complex& slope) {
      return Matrix3{Vector3(), Vector3(), 4 * scale * Vector3(slope.imag(), slope.real())};
    };
    return {row(first), {row(second), row(i * second)}};
  }
  const Complex a = mode == Mode::sliding ? -scale * i : scale, b = force ? -a : conj(a) - 0.5 * a;
  const double kappa = (lambda + 3 * mu) / (lambda + mu);

  // The derivatives of u_1 + i u_2 by z and by conj z, once and twice.
  const Complex by_z = kappa * a * first - conj(a * first),
                by_conj = -z * conj(a * second) - conj(b * first);
  const Complex by_z_z = kappa * a * second, by_both = -conj(a * second),
                by_conj_conj = -z * conj(a * third) - conj(b * second);
  const auto gradient = [&](const Complex& along_z, const Complex& along_conj) {
    const Complex ahead = along_z + along_conj, back = along_z - along_conj;
    return Matrix3{Vector3(ahead.real(), -back.imag()), Vector3(ahead.imag(), back.real())};
  };
  return {gradient(by_z, by_conj),
          {gradient(by_z_z + by_both, by_both + by_conj_conj),
           gradient(i * (by_z_z - by_both), i * (by_both - by_conj_conj))}};
}

}  // namespace thermosl
