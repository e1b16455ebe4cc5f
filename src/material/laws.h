// The list of laws. One that is listed here can be chosen by -law, and is tested.
#pragma once

#include <variant>

#include "material/strain_limiting.h"

namespace thermosl {

using AnyLaw = std::variant<StrainLimiting>;

/// One of the laws with its parameters. Each is linear elasticity for beta = 0.
class Law {
 public:
  Law(std::size_t index, double a, double beta) : beta_(beta), law_(make(index, a, beta)) {}

  [[nodiscard]] double beta() const { return beta_; }
  template <class Real>
  [[nodiscard, gnu::always_inline]] Real at_strain(const Real& r) const {
    if (beta_ == 0) return Real(1.0);
    return visit([&](const auto& law) __attribute__((always_inline)) { return law.at_strain(r); });
  }
  template <class Real>
  [[nodiscard, gnu::always_inline]] Stiffening<Real> at_stress(const Real& s) const {
    if (beta_ == 0) return {Real(1.0), Real(0.0)};
    return visit([&](const auto& law) __attribute__((always_inline)) { return law.at_stress(s); });
  }
  template <class Real>
  [[nodiscard]] Real energy(const Real& s) const {
    if (beta_ == 0) return 0.5 * s * s;
    return visit([&](const auto& law) { return law.energy(s); });
  }

 private:
  /// Unlike std::visit, this is sure to be inlined into the kernels.
  template <std::size_t I = 0, class Work>
  [[nodiscard, gnu::always_inline]] auto visit(const Work& work) const
      -> std::invoke_result_t<Work, const std::variant_alternative_t<0, AnyLaw>&> {
    if constexpr (I + 1 < std::variant_size_v<AnyLaw>) {
      if (law_.index() != I) return visit<I + 1>(work);
    }
    return work(*std::get_if<I>(&law_));
  }

  template <std::size_t I = 0>
  static AnyLaw make(std::size_t index, double a, double beta) {
    if constexpr (I + 1 < std::variant_size_v<AnyLaw>) {
      if (index != I) return make<I + 1>(index, a, beta);
    }
    return AnyLaw(std::in_place_index<I>, a, beta);
  }

  double beta_;
  AnyLaw law_;
};

}  // namespace thermosl
