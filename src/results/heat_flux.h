// The heat flux at the Gauss points of single cells, and between them.
#pragma once

#include "coupling/solution.h"

namespace thermosl {

/// Keeps the last batch, so cells are best visited in order. It evaluates formulas only where the
/// heat equation has done so, and so does not throw.
class HeatFlux {
 public:
  explicit HeatFlux(const Solution& solution);

  /// A vector of the body's dimension for each Gauss point.
  const Lanes<double>* of_batch(int batch);
  /// The cell's polynomial through its Gauss points.
  Vector3 at(int cell, const Vector3& reference);

 private:
  template <int Dim>
  void compute(int batch);

  const Solution& solution_;
  const CellLoop<double>& loop_;
  BatchField<double> temperature_, x_;
  Array<Lanes<double>> values_;
  std::vector<bool> varies_;  ///< for each material
  std::array<Lanes<double>, 6> conductivity_{};
  std::array<int, Lanes<double>::size> material_;  ///< whose constant conductivity each lane holds
  int batch_ = -1;
};

}  // namespace thermosl
