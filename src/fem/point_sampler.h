// Nodal fields at fixed places, for as often as the fields change on one mesh.
#pragma once

#include "fem/space.h"

namespace thermosl {

/// All of it is collective, and every rank gets every value.
class PointSampler {
 public:
  PointSampler(const Space& space, std::span<const TreePoint> places);

  /// Whether it was made for a space on the same cells, and of the same degree.
  [[nodiscard]] bool serves(const Space& space) const {
    return forest_.lock() == space.forest && degree_ == space.degree;
  }
  /// At each place, the mean over the cells there. The field's components become those of a vector
  /// from `first` on.
  [[nodiscard]] std::vector<Vector3> values(const Field& field, int width, int first = 0) const;

 private:
  struct Term {
    std::size_t place, node;
    double weight;
  };
  std::weak_ptr<const Forest> forest_;
  MPI_Comm comm_;
  int degree_;
  std::size_t size_;
  std::vector<Term> terms_;
};

}  // namespace thermosl
