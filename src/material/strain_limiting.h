// The strain-limiting law of arXiv 2106.07069.
#pragma once

#include "material/power.h"
#include "material/stiffening.h"

namespace thermosl {

class StrainLimiting {
 public:
  static constexpr const char* name = "strain_limiting";

  StrainLimiting(double a, double beta) : a_(a), beta_(beta), to_a_(a), root_a_(1 / a) {
    double rising = 1, bound = 1;  // (1/a)_k / k!, and that times the largest z^k
    for (int k = 0; (bound > 1e-16 && rising < 1e300) || k % 4 != 0; ++k) {
      series_.push_back(rising * 2 / (2 + k * a));
      const double factor = (1 / a + k) / (k + 1);
      rising *= factor, bound *= factor * (1 - series_gap());
    }
  }

  /// psi = (1 - (beta r)^a)^(-1/a). Defined only where beta r < 1.
  template <class Real>
  [[nodiscard, gnu::always_inline]] Real at_strain(const Real& r) const {
    return 1.0 / root_a_(1.0 - to_a_(beta_ * r));
  }

  /// The inverse, defined for every stress: psi = (1 + q)^(1/a) with q = (beta s)^a.
  template <class Real>
  [[nodiscard, gnu::always_inline]] Stiffening<Real> at_stress(const Real& s) const {
    const Real q = to_a_(beta_ * s);
    return {root_a_(1.0 + q), q};
  }

  /// W = (r^2 / 2) 2F1(1/a, 2/a; 1 + 2/a; z) with z = (beta r)^a = q / (1 + q).
  template <class Real>
  [[nodiscard]] Real energy(const Real& s) const {
    const auto [psi, q] = at_stress(s);
    const Real r = s / psi, z = q / (1.0 + q);
    if (largest(z) <= 1 - series_gap()) return 0.5 * r * r * hypergeometric(z);
    return each_lane(s, [this](double one) { return energy_near_limit(one); });
  }

 private:
  /// How close to z = 1 the power series is used. Beyond it, one in 1 - z cancels little.
  [[nodiscard]] double series_gap() const { return std::min(0.5, a_ / 2); }

  template <class Real>
  [[nodiscard]] Real hypergeometric(const Real& z) const {
    const Real z2 = z * z, z4 = z2 * z2;
    const double shrink = largest(z4);
    Real sum(0.0), power(1.0);
    double bound = 1;
    for (const double* c = series_.data();
         c < series_.data() + series_.size() && *c * bound > 1e-16; c += 4) {
      sum += power * ((c[0] + c[1] * z) + z2 * (c[2] + c[3] * z));
      power *= z4, bound *= shrink;
    }
    return sum;
  }

  /// W is the integral of z^(2/a - 1) (1 - z)^(-1/a) / (a beta^2). Beyond the reach of the power
  /// series, the first factor is expanded in w = 1 - z.
  [[nodiscard]] double energy_near_limit(double s) const {
    const double gap = series_gap(), w = 1 / (1 + at_stress(s).q), z = 1 - std::max(w, gap);
    double sum = 0.5 * a_ * std::pow(z, 2 / a_) * hypergeometric(z), binomial = 1;
    for (int k = 0; w < gap && k < 60; ++k) {
      const double e = k + 1 - 1 / a_, span = std::log(w / gap);
      sum -= binomial * std::pow(gap, e) * (e == 0 ? span : std::expm1(e * span) / e);
      binomial *= (k + 1 - 2 / a_) / (k + 1);
    }
    return sum / (a_ * beta_ * beta_);
  }

  double a_, beta_;
  Power to_a_, root_a_;
  std::vector<double> series_;  ///< the coefficients of 2F1, in fours
};

}  // namespace thermosl
