// The solve at the bottom of the V-cycle.
#pragma once

#include <petscksp.h>

#include <optional>

#include "fem/vertex_space.h"

namespace thermosl {

/// Works in double precision, on the ranks that have cells: Cholesky, or GAMG on a large mesh.
class CoarseSolver {
 public:
  /// Collective. The KSP reads options under `prefix`.
  /// `on_vertices` has it solve only within the VertexSpace below this space.
  CoarseSolver(const Space& space, int width, const std::string& prefix, bool on_vertices = false);
  /// Whether a space is small enough to factorise.
  static bool factorises(int dim, std::int64_t unknowns);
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
  std::optional<VertexSpace> vertices_;
  Handle<Vec> b_, x_, above_;
  Handle<KSP> ksp_;
};

}  // namespace thermosl
