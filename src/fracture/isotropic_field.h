// The near-tip fields of an isotropic solid, at one point or at one point in each SIMD lane.
#pragma once

#include <array>
#include <numbers>

#include "fracture/near_tip_field.h"

namespace thermosl::isotropic {

template <class Real>
Real kolosov_constant(const Real& lambda, const Real& mu) {
  return (lambda + 3.0 * mu) / (lambda + mu);
}

template <class Complex>
Complex times_real(const auto& factor, const Complex& z) {
  return {factor * z.real(), factor * z.imag()};
}

template <class Complex>
Complex times_i(const Complex& z) {
  return {-z.imag(), z.real()};
}

/// By Muskhelishvili's potentials, u_1 + i u_2 = kappa phi - z conj phi' - conj psi. These are
/// their first derivatives, and those after them. `field` is like a NearTipField, and zero so far.
template <class Complex>
[[gnu::always_inline]] inline void from_potentials(const auto& kappa, const Complex& z,
                                                   const std::array<Complex, 3>& phi,
                                                   const std::array<Complex, 2>& psi, auto& field) {
  // The derivatives of u_1 + i u_2 by z and by conj z, once and twice.
  const Complex by_z = times_real(kappa, phi[0]) - conj(phi[0]);
  const Complex by_conj = -z * conj(phi[1]) - conj(psi[0]);
  const Complex by_z_z = times_real(kappa, phi[1]);
  const Complex by_both = -conj(phi[1]);
  const Complex by_conj_conj = -z * conj(phi[2]) - conj(psi[1]);
  const auto set = [](auto& gradient, const Complex& along_z, const Complex& along_conj) {
    const Complex ahead = along_z + along_conj, across = times_i(along_z - along_conj);
    gradient[0][0] = ahead.real();
    gradient[1][0] = ahead.imag();
    gradient[0][1] = across.real();
    gradient[1][1] = across.imag();
  };
  set(field.gradient, by_z, by_conj);
  set(field.slopes[0], by_z_z + by_both, by_both + by_conj_conj);
  set(field.slopes[1], times_i(by_z_z - by_both), times_i(by_both - by_conj_conj));
}

/// For a K, 2 mu phi = A sqrt(z) and 2 mu psi = (conj A - A / 2) sqrt(z), with
/// A = (K_I - i K_II) / sqrt(2 pi). For the force, 2 mu psi = -2 mu phi = log(z) / (4 pi). In
/// tearing, mu u_3 = 2 Im sqrt(z / (2 pi)).
template <class Real, class Complex>
[[gnu::always_inline]] inline void set_field(Mode mode, const Real& lambda, const Real& mu,
                                             const Complex& root, auto& field) {
  constexpr double pi = std::numbers::pi;
  const bool force = mode == Mode::point_force;
  const Complex z = root * root;
  const Complex over_z = times_real(1.0 / (z.real() * z.real() + z.imag() * z.imag()), conj(z));
  // The derivatives of log(z) or sqrt(z), times the size of A / (2 mu).
  const double exponent = force ? 0 : 0.5;
  const Complex first = force ? times_real(1 / (-8 * pi) / mu, over_z)
                              : times_real(0.25 / std::sqrt(2 * pi) / mu, root * over_z);
  const Complex second = times_real(exponent - 1, first * over_z);
  if (mode == Mode::tearing) {
    const auto set = [](auto& gradient, const Complex& slope) {
      gradient[2][0] = 4.0 * slope.imag();
      gradient[2][1] = 4.0 * slope.real();
    };
    set(field.gradient, first);
    set(field.slopes[0], second);
    set(field.slopes[1], times_i(second));
    return;
  }
  std::array<Complex, 3> phi{first, second, times_real(exponent - 2, second * over_z)};
  if (mode == Mode::sliding) {
    for (Complex& derivative : phi) derivative = -times_i(derivative);
  }
  const double psi_over_phi = force ? -1 : mode == Mode::sliding ? -1.5 : 0.5;
  from_potentials(kolosov_constant(lambda, mu), z, phi,
                  {times_real(psi_over_phi, phi[0]), times_real(psi_over_phi, phi[1])}, field);
}

}  // namespace thermosl::isotropic
