// A scalar of degree one at the Gauss points of a batch, where its gradient is not wanted.
#pragma once

#include "fem/cell_loop.h"
#include "fem/cell_sampler.h"

namespace thermosl {

template <int Dim>
class CornerShapes {
 public:
  using Real = Lanes<double>;
  explicit CornerShapes(const CellLoop<double>& loop) {
    for (const ReferencePoint& point : quadrature_points(loop.space, loop.rule))
      std::copy_n(point.shapes.begin(), corners, shapes_.emplace_back().begin());
  }

  [[nodiscard, gnu::always_inline]] Real value(int q, const Real* nodal) const {
    Real sum = shapes_[q][0] * nodal[0];
    for (int slot = 1; slot < corners; ++slot) sum += shapes_[q][slot] * nodal[slot];
    return sum;
  }
  /// The transpose.
  [[gnu::always_inline]] void add(int q, const Real& amount, Real* nodal) const {
    for (int slot = 0; slot < corners; ++slot) nodal[slot] += shapes_[q][slot] * amount;
  }

 private:
  static constexpr int corners = 1 << Dim;
  std::vector<std::array<double, corners>> shapes_;
};

}  // namespace thermosl
