// x^p for a fixed p. The law takes two at every Gauss point of every pass, and through exp and log
// they would cost more than all the rest.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "material/arithmetic.h"

namespace thermosl {

/// For x >= 0 and p > 0. Small multiples of 1/4 need only roots and products.
class Power {
 public:
  explicit Power(double exponent)
      : exponent_(exponent),
        quarters_(exponent <= 8 && 4 * exponent == std::round(4 * exponent)
                      ? static_cast<int>(4 * exponent)
                      : 0) {
    if (quarters_ != 0 || exponent > 12) return;  // beyond that, the series is too short
    for (int e = 0; e < exponents; ++e)
      table_.push_back(e == 0 ? 0 : std::pow(std::ldexp(1, e - 1023), exponent));
    for (int m = 0; m < mantissas; ++m)
      table_.push_back(std::pow(1 + (m + 0.5) / mantissas, exponent));
    for (int k = 0; k < std::ssize(binomials_); ++k)
      binomials_[k] = (k == 0 ? 1 : binomials_[k - 1]) * (exponent - k) / (k + 1);
  }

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
  using Real = Lanes<double>;
  static constexpr int leading_bits = 8, exponents = 2048, mantissas = 1 << leading_bits;

  [[nodiscard]] double general(double x) const { return std::pow(x, exponent_); }
  /// x = c (1 + t), where c has only the leading bits of x. Tables give c^p, and a series the rest.
  [[nodiscard, gnu::noinline, gnu::flatten]] Real general(Real x) const {
    if (table_.empty()) return xsimd::exp(exponent_ * xsimd::log(x));
    constexpr int shift = 52 - leading_bits;
    const auto bits = std::bit_cast<std::array<std::uint64_t, Real::size>>(x);
    std::array<double, Real::size> centre{}, leading{};
    for (std::size_t l = 0; l < Real::size; ++l) {
      const std::uint64_t top = bits[l] >> shift;
      centre[l] = std::bit_cast<double>((2 * top + 1) << (shift - 1));
      leading[l] = table_[top / mantissas % exponents] * table_[exponents + top % mantissas];
    }
    const Real c = Real::load_unaligned(centre.data()), t = (x - c) / c, t2 = t * t;
    const auto& b = binomials_;
    const Real rest = t * ((b[0] + t * b[1]) + t2 * ((b[2] + t * b[3]) + t2 * (b[4] + t * b[5])));
    return Real::load_unaligned(leading.data()) * (1.0 + rest);
  }

  double exponent_;
  int quarters_;
  std::vector<double> table_;  ///< the powers of each exponent, and then of each mantissa
  std::array<double, 6> binomials_{};
};

}  // namespace thermosl
