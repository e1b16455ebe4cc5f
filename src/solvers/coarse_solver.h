// The solve at the bottom of the V-cycle.
#pragma once

#include <petscksp.h>

#include <optional>

#include "fem/subspace.h"

namespace thermosl {

/// Works in double precision, on the ranks that have cells: Cholesky, or GAMG on a large mesh.
class CoarseSolver {
 public:
  /// Collective. The KSP reads options under `prefix`.
  /// It solves only within the subspace, if there is one. It `factorises`, or else uses GAMG.
  CoarseSolver(const Space& space, int width, const std::string& prefix,
               std::optional<Subspace> subspace, bool factorises);

  ~CoarseSolver();
  CoarseSolver(const CoarseSolver&) = delete;
  CoarseSolver& operator=(const CoarseSolver&) = delete;

  void update(const Operator<double>& op);
  template <class T>
  void solve(const T* right_side, T* solution) const;
  [[nodiscard]] const std::string& description() const { return description_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  std::size_t size_;
  std::string description_;
  Handle<Mat> matrix_, interpolation_;
  std::optional<Subspace> subspace_;
  Handle<Vec> b_, x_, above_;
  Handle<KSP> ksp_;
};

}  // namespace thermosl
