// The solve at the bottom of the V-cycle.
#pragma once

#include <petscksp.h>

#include "fem/operator.h"

namespace thermosl {

/// Works in double precision, on the ranks that have cells: Cholesky, or GAMG on a large mesh.
class CoarseSolver {
 public:
  /// Collective. The KSP reads options under `prefix`.
  CoarseSolver(const Space& space, int width, const std::string& prefix);
  ~CoarseSolver();
  CoarseSolver(const CoarseSolver&) = delete;
  CoarseSolver& operator=(const CoarseSolver&) = delete;

  void update(const Operator<double>& op);
  void solve(const float* right_side, float* solution) const;
  [[nodiscard]] const std::string& description() const { return description_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  std::size_t size_;
  std::string description_;
  Handle<Mat> matrix_;
  Handle<Vec> b_, x_;
  Handle<KSP> ksp_;
};

}  // namespace thermosl
