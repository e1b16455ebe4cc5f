// The B-bar method (Hughes, 1980). In each cell the divergence of the displacement gives way to its
// projection on the polynomials of total degree P - 1, and the rest of the gradient stays. Too few
// constraints on the volume are then left to lock the cell.
#pragma once

#include "fem/cell_loop.h"

namespace thermosl {

class DilatationProjection final : public GradientFilter<double> {
 public:
  explicit DilatationProjection(const CellLoop<double>& loop);

  /// Projects a number at each Gauss point of a batch.
  void project(int batch, Lanes<double>* values) const;
  void forward(int batch, BatchField<double>& u) const override;
  void transposed(int batch, BatchField<double>& u) const override;

 private:
  template <int Dim>
  void change(int batch, BatchField<double>& u, bool transposed) const;
  [[nodiscard]] Lanes<double> volume(int batch, int q) const;

  const CellLoop<double>& loop_;
  int count_ = 0;
  std::vector<double> basis_;    ///< [function][point]
  PointTable<double> inverses_;  ///< of each batch's mass matrix
  mutable Array<Lanes<double>> work_;
};

}  // namespace thermosl
