// Interpolation from a space to one that contains it: a finer mesh, a higher degree, or both.
#pragma once

#include <petscmat.h>

#include "fem/kernels/tile_transfer.h"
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
  template <class T>
  void restrict_to(const T* fine, T* coarse, int width) const;
  [[nodiscard]] Handle<Mat> matrix(int width) const;

 private:
  /// Rows with the same weights. A few kinds make up most rows.
  struct Run {
    int kind, rows;
  };
  /// Each row's number and then its columns. Nearby rows are sorted into runs, so that the loop
  /// over them has nothing to decide.
  struct Rows {
    Array<std::int32_t> entries;
    std::vector<Run> runs;
  };
  /// Calls visit(row, columns, weights, length) for each row, with weights of type T.
  template <class T, class Visit>
  void for_rows(const Rows& rows, const Visit& visit) const;

  /// Returns which of the owned fine nodes they serve. `cover` has the global nodes of each cover
  /// cell, and then its hanging code.
  std::vector<char> find_tiles(const Array<std::int64_t>& cover);

  const Space &coarse_, &fine_;
  Overlap overlap_;
  std::vector<std::int64_t> ghosts_;  ///< the coarse nodes of other ranks that rows refer to
  Halo halo_;
  /// The owned fine nodes: those that need no ghost are worked on while the ghosts travel.
  Rows inner_, outer_;
  std::vector<TileTransfer> tiles_;           ///< their nodes are in neither
  std::vector<std::vector<double>> weights_;  ///< for each kind
};

}  // namespace thermosl
