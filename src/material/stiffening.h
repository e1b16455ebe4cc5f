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

/// The numbers of a law at one stress. They take roots and quotients, which are slow one after
/// another, so a kernel works them out for all its points first.
template <class Real>
struct LawNumbers {
  Real s, psi, q;
  Real softening;  ///< 1 / psi
  Real c;          ///< psi q n (x) n = c T (x) T
};

/// s^2. `thickness` is the part of it that a prescribed T_zz brings in plane stress, else zero.
template <int Dim, class Real>
[[gnu::always_inline]] inline Real stress_size_squared(const Elasticity<Dim, Real>& compliance,
                                                       const Symmetric<Dim, Real>& stress,
                                                       const Real& thickness) {
  // Far below any real stress squared, yet it keeps 0/0 out of the tangent at zero stress.
  const Real tiny(1e-200);
  return contract(stress, compliance.apply(stress)) + thickness + tiny;
}

template <class Real>
[[gnu::always_inline]] inline LawNumbers<Real> law_numbers(const Real& s,
                                                           const Stiffening<Real>& at,
                                                           const Real& thickness) {
  return {s, at.psi, at.q, Real(1.0) / at.psi, at.psi * at.q / (s * s + at.q * thickness)};
}

/// A law, linearised about the stress T.
template <int Dim, class Real>
struct Response {
  LawNumbers<Real> law;
  Symmetric<Dim, Real> strain;  ///< F(T) = K[T] / psi
  Tangent<Dim, Real> tangent;   ///< psi (E + q n (x) n), with n = T / s

  [[gnu::always_inline]] Response(const LawNumbers<Real>& numbers,
                                  const Elasticity<Dim, Real>& elasticity,
                                  const Elasticity<Dim, Real>& compliance,
                                  const Symmetric<Dim, Real>& stress)
      : law(numbers),
        strain(law.softening * compliance.apply(stress)),
        tangent{{law.psi * elasticity.lambda, law.psi * elasticity.mu, elasticity.plane_stress},
                law.c,
                stress} {}
};

/// All of the above in one step.
template <int Dim, class Real, class AnyLaw>
Response<Dim, Real> respond(const AnyLaw& law, const Elasticity<Dim, Real>& elasticity,
                            const Symmetric<Dim, Real>& stress, const Real& thickness) {
  const auto compliance = elasticity.inverse();
  const Real s = sqrt(stress_size_squared(compliance, stress, thickness));
  return {law_numbers(s, law.at_stress(s), thickness), elasticity, compliance, stress};
}

}  // namespace thermosl
