// What lets one formula serve a double and a SIMD batch.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <xsimd/xsimd.hpp>

namespace thermosl {

/// One number for each of several cells.
template <class T>
using Lanes = xsimd::batch<T>;

using std::sqrt;
using xsimd::sqrt;

inline double largest(double x) { return x; }

template <class T>
T largest(const Lanes<T>& x) {
  const T* lanes = reinterpret_cast<const T*>(&x);
  return *std::max_element(lanes, lanes + Lanes<T>::size);
}

/// Applies a function of doubles to each lane, for formulas that branch.
template <class Real, class Function>
Real each_lane(Real x, const Function& function) {
  auto* lanes = reinterpret_cast<double*>(&x);
  constexpr std::size_t count = std::is_same_v<Real, double> ? 1 : Lanes<double>::size;
  for (std::size_t i = 0; i < count; ++i) lanes[i] = function(lanes[i]);
  return x;
}

/// x^p for x >= 0 and a fixed p > 0. Small multiples of 1/4 need only roots and products.
class Power {
 public:
  explicit Power(double exponent)
      : exponent_(exponent),
        quarters_(exponent <= 8 && 4 * exponent == std::round(4 * exponent)
                      ? static_cast<int>(4 * exponent)
                      : 0) {}

  template <class Real>
  [[gnu::always_inline]] Real operator()(const Real& x) const {
    if (quarters_ == 0) return general(x);
    Real result(1.0);
    for (int i = 0; i < quarters_ / 4; ++i) result *= x;
    if (quarters_ % 4 == 0) return result;
    const Real root = sqrt(x);
    if (quarters_ & 2) result *= root;
    if (quarters_ & 1) result *= sqrt(root);
    return result;
  }

 private:
  [[nodiscard]] double general(double x) const { return std::pow(x, exponent_); }
  [[nodiscard, gnu::noinline, gnu::flatten]] Lanes<double> general(Lanes<double> x) const {
    return xsimd::exp(exponent_ * xsimd::log(x));
  }

  double exponent_;
  int quarters_;
};

}  // namespace thermosl
