// What mechanics knows at the Gauss points of single cells, and between them.
#pragma once

#include "mechanics/mechanics.h"

namespace thermosl {

/// Indexed by AtPoint.
using MechanicalValues = std::array<double, AtPoint::count>;

struct TensorComponent {
  const char* name;
  int index;  ///< in AtPoint's order; those from 4 on are zero in 2D
};
/// In the order in which files store them.
constexpr std::array<TensorComponent, 6> tensor_components{
    {{"xx", 0}, {"xy", 3}, {"xz", 4}, {"yy", 1}, {"yz", 5}, {"zz", 2}}};

/// The stress or the strain, as a full matrix.
Matrix3 tensor_in(const MechanicalValues& values, int first);

/// Of a stress stored as in AtPoint.
double von_mises(const double* stress);
/// The same, with the largest first.
Vector3 principal_stresses(const double* stress);

/// Writes only the stress of Mechanics::describe, which needs neither the law nor the displacement:
/// a tensor of this dimension for each Gauss point.
template <int Dim>
void total_stress(const Mechanics& mechanics, int batch, int points, Lanes<double>* out) {
  using Tensor = Symmetric<Dim, Lanes<double>>;
  const Solid::Batch solid(mechanics.solid, batch);
  const Lanes<double>* stress = mechanics.stress[batch];
  for (int q = 0; q < points; ++q) {
    for (int i = 0; i < Tensor::size; i += std::max<int>(64 / sizeof(*out), 1))
      __builtin_prefetch(stress + (4 * points + q) * Tensor::size + i);
    const auto material = solid.material<Dim>(q);
    material.elasticity.shift(Tensor::load(stress + q * Tensor::size), -material.relief())
        .store(out + q * Tensor::size);
  }
}

/// A polynomial through Gauss points can leave the range of an energy or a limit ratio.
inline void keep_in_range(double* values) {
  values[AtPoint::energy] = std::max(values[AtPoint::energy], 0.0);
  values[AtPoint::limit_ratio] = std::clamp(values[AtPoint::limit_ratio], 0.0, 1 - 1e-16);
}

/// Keeps the last batch, so cells are best visited in order.
class PointValues {
 public:
  PointValues(const Mechanics& mechanics, const Field& displacement);

  const Lanes<double>* of_batch(int batch);
  MechanicalValues at(int cell, int point);
  /// The cell's polynomial through its Gauss points.
  MechanicalValues at(int cell, const Vector3& reference);

 private:
  const Mechanics& mechanics_;
  const Field& nodal_;
  const CellLoop<double>& loop_;
  BatchField<double> displacement_;
  Array<Lanes<double>> values_;
  int batch_ = -1;
};

}  // namespace thermosl
