// What a law says about one stress, and the tensors that follow from it.
//
// A law scales linear elasticity: T = psi E[e]. With s = sqrt(T : K[T]) and r = sqrt(e : E[e]),
// it is the curve s = psi r, whose slope is ds/dr = psi (1 + q).
#pragma once

#include <limits>

#include "material/arithmetic.h"
#include "material/symmetric.h"

namespace thermosl {

template <class Real>
struct Stiffening {
  Real psi, q;
};

/// A law, linearised about the stress T.
template <int Dim, class Real>
struct Response {
  Real s;
  Stiffening<Real> stiffening;
  Symmetric<Dim, Real> strain;  ///< F(T) = K[T] / psi
  Tangent<Dim, Real> tangent;   ///< psi (E + q n (x) n), with n = T / s
};

/// `thickness` is the part of s^2 that a prescribed T_zz
/// brings in plane stress, and otherwise zero.
template <int Dim, class Real, class AnyLaw>
[[gnu::always_inline]] inline Response<Dim, Real> respond(const AnyLaw& law,
                                                          const Elasticity<Dim, Real>& elasticity,
                                                          const Symmetric<Dim, Real>& stress,
                                                          const Real& thickness) {
  // Far below any real stress squared, yet it keeps 0/0 out of the tangent at zero stress.
  const Real tiny(1e-200);
  const auto hooke_strain = elasticity.inverse().apply(stress);
  const Real s2 = contract(stress, hooke_strain) + thickness + tiny;
  const Real s = sqrt(s2);
  const Stiffening<Real> stiffening = law.at_stress(s);
  const Real &psi = stiffening.psi, &q = stiffening.q;
  return {s,
          stiffening,
          (Real(1.0) / psi) * hooke_strain,
          {{psi * elasticity.lambda, psi * elasticity.mu, elasticity.plane_stress},
           psi * q / (s2 + q * thickness),
           stress}};
}

}  // namespace thermosl
