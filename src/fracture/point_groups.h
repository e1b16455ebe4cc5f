// The points of a quadrature rule in one hexahedron, in groups that fill the lanes of a SIMD value.
// The tube around a front has too few of a batch's cells for the CellLoop to pay, and has faces.
#pragma once

#include "fem/cell_sampler.h"
#include "fracture/lane_tensors.h"

namespace thermosl {

class PointGroups {
 public:
  using Real = in_lanes::Real;
  static constexpr int lanes = Real::size;

  /// In the cell, or on one `face`, as `quadrature_points` has them. `of_cell` is the rule at whose
  /// points the stress is known.
  PointGroups(const Space& space, const Quadrature& rule, int face, const Quadrature& of_cell)
      : points_(quadrature_points(space, rule, face)),
        in_cell_(face < 0 && rule.points == of_cell.points),
        slots_(space.slots),
        gauss_points_(power(static_cast<int>(of_cell.points.size()), 3)),
        weights_(size()),
        shapes_(std::size_t{1} * size() * slots_),
        from_gauss_points_(std::size_t{1} * size() * gauss_points_) {
    for (int i = 0; i < size() * lanes; ++i) {
      const int group = i / lanes, l = i % lanes;
      const ReferencePoint& at = point(group, l);
      lane(weights_[group], l) = i < std::ssize(points_) ? at.weight : 0;
      for (int slot = 0; slot < slots_; ++slot) {
        lane(shapes_[group * slots_ + slot].value, l) = at.shapes[slot];
        shapes_[group * slots_ + slot].slope.set(l, at.slopes[slot]);
      }
      const std::vector<double> weights = shape_values(3, of_cell.points, at.place);
      for (int q = 0; q < gauss_points_; ++q)
        lane(from_gauss_points_[group * gauss_points_ + q], l) = weights[q];
    }
  }

  [[nodiscard]] int size() const { return (static_cast<int>(points_.size()) + lanes - 1) / lanes; }
  /// The other lanes repeat the last point, with no weight.
  [[nodiscard]] int filled(int group) const {
    return std::min(lanes, static_cast<int>(points_.size()) - group * lanes);
  }
  [[nodiscard]] const ReferencePoint& point(int group, int l) const {
    return points_[group * lanes + std::min(l, filled(group) - 1)];
  }
  [[nodiscard]] const Real& weight(int group) const { return weights_[group]; }

  struct Interpolated {
    in_lanes::Vector value;
    in_lanes::Matrix slopes;  ///< row i is the reference gradient of component i
  };
  /// The first `Width` components.
  template <int Width>
  [[nodiscard]] Interpolated interpolate(int group, const CellField& field) const {
    Interpolated sum;
    for (int slot = 1; slot < slots_; ++slot) {
      const Shape& shape = shapes_[group * slots_ + slot];
#pragma GCC unroll 3
      for (int c = 0; c < Width; ++c) {
        const Real rise(field.nodal[slot][c] - field.nodal[0][c]);
        sum.value[c] += rise * shape.value;
        sum.slopes[c] = sum.slopes[c] + scaled(rise, shape.slope);
      }
    }
    for (int c = 0; c < Width; ++c) sum.value[c] += field.nodal[0][c];
    return sum;
  }

  /// The polynomials through `Count` rows of numbers, each with one for every Gauss point.
  template <int Count>
  [[nodiscard]] std::array<Real, Count> interpolate(int group, const double* rows) const {
    std::array<Real, Count> sums;
    if (in_cell_ && filled(group) == lanes) {
      for (int k = 0; k < Count; ++k)
        sums[k] = Real::load_unaligned(rows + k * gauss_points_ + group * lanes);
      return sums;
    }
    sums.fill(Real(0.0));
    // In the cell itself, the group's points are Gauss points, and the others have no weight.
    for (int q = in_cell_ ? group * lanes : 0; q < gauss_points_; ++q) {
      const Real weight = from_gauss_points_[group * gauss_points_ + q];
#pragma GCC unroll 16
      for (int k = 0; k < Count; ++k) sums[k] += weight * rows[k * gauss_points_ + q];
    }
    return sums;
  }

  /// Adds to each slot's sum what is tested with its function's value.
  void test(int group, const in_lanes::Vector& by_value, in_lanes::Vector* sums) const {
    for (int slot = 0; slot < slots_; ++slot)
      sums[slot] = sums[slot] + scaled(shapes_[group * slots_ + slot].value, by_value);
  }
  /// The same, with a row for each component that is tested with the reference gradient.
  void test(int group, const in_lanes::Vector by_value, const in_lanes::Matrix by_slope,
            in_lanes::Vector* sums) const {
    for (int slot = 0; slot < slots_; ++slot) {
      const Shape& shape = shapes_[group * slots_ + slot];
      sums[slot] = sums[slot] + scaled(shape.value, by_value) + times(by_slope, shape.slope);
    }
  }

 private:
  struct Shape {
    Real value;
    in_lanes::Vector slope;
  };
  std::vector<ReferencePoint> points_;
  bool in_cell_;
  int slots_, gauss_points_;
  Array<Real> weights_;
  Array<Shape> shapes_;
  Array<Real> from_gauss_points_;
};

}  // namespace thermosl
