// The integral of G_c gamma(d), which is quadratic in the nodal values of d.
#pragma once

#include "fem/operator.h"
#include "model/model.h"

namespace thermosl {

/// All of it is collective. Vectors hold owned nodes.
class CrackEnergy {
 public:
  /// Without a `temperature`, G_c is 1 and the energy is the cracks' area.
  /// Throws InputError for a wrong value of the toughness.
  CrackEnergy(const Model& model, const CellLoop<double>& loop, const Field* temperature);
  CrackEnergy(const CrackEnergy&) = delete;
  CrackEnergy& operator=(const CrackEnergy&) = delete;

  /// Per thickness. Adds its derivative to `slopes`, unless that is null.
  double at(const double* damage, double* slopes = nullptr) const;
  /// The sigma : e at which the stress of a uniform body peaks, at a Gauss point.
  [[nodiscard]] Lanes<double> onset(int batch, int q) const {
    return table_[batch][q][1] + table_[batch][q][2] / 3.0;
  }
  /// The second derivative. Its term in d^2 is lumped, so that no node pushes its neighbours down.
  Operator<double> hessian;

 private:
  PointTable<double> table_;  ///< the factors of |grad d|^2 / 2, of d, and of d^2 / 2
  Field linear_;
};

}  // namespace thermosl
