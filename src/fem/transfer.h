// Interpolation from a space to one that contains it: a finer mesh, a higher degree, or both.
#pragma once

#include <petscmat.h>

#include "fem/space.h"
#include "mesh/overlap.h"
#include "petsc/handle.h"

namespace thermosl {

/// All of it is collective. Vectors hold owned nodes only, unless they are Fields.
class Transfer {
 public:
  Transfer(const Space& coarse, const Space& fine);

  [[nodiscard]] const Overlap& overlap() const { return overlap_; }

  template <class T>
  void prolong(const T* coarse, T* fine, int width) const;
  [[nodiscard]] Field prolong(const Field& coarse, int width) const;
  /// The transpose.
  void restrict_to(const float* fine, float* coarse, int width) const;
  [[nodiscard]] Handle<Mat> matrix(int width) const;

 private:
  struct Weight {
    double exact;
    float single;
    int length;  ///< of the pattern, in its first weight
  };
  /// Calls visit(row, columns, weights, length) for each owned fine node.
  template <class Visit>
  void for_rows(const Visit& visit) const;

  const Space &coarse_, &fine_;
  Overlap overlap_;
  std::vector<std::int64_t> ghosts_;  ///< the coarse nodes of other ranks that rows refer to
  Halo halo_;
  /// The rows are stored one after another. Most share one of a few patterns of weights.
  Array<std::uint32_t> pattern_of_row_;
  Array<std::int32_t> columns_;
  std::vector<Weight> patterns_;
};

}  // namespace thermosl
