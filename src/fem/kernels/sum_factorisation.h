// Tensor-product matrices applied one direction at a time.
#pragma once

#include "mesh/coarse_mesh.h"

namespace thermosl {

/// Multiplies by a matrix of `rows` by `columns` along one direction of an array, whose faster
/// directions have `inner` entries and whose slower ones `outer`.
template <bool Add, class Weight, class Real>
[[gnu::always_inline]] inline void along(const Weight* __restrict matrix, int rows, int columns,
                                         int inner, int outer, const Real* __restrict in,
                                         Real* __restrict out) {
  for (int o = 0; o < outer; ++o) {
    for (int s = 0; s < inner; ++s) {
      const Real* line = in + o * columns * inner + s;
      for (int i = 0; i < rows; ++i) {
        Real sum = matrix[i * columns] * line[0];
        for (int j = 1; j < columns; ++j) sum += matrix[i * columns + j] * line[j * inner];
        Real& target = out[(o * rows + i) * inner + s];
        target = Add ? target + sum : sum;
      }
    }
  }
}

/// Multiplies along every direction. `work` holds twice the larger of the two arrays.
template <class Weight, class Real>
[[gnu::always_inline]] inline void along_all(int dim, const std::array<const Weight*, 3>& matrices,
                                             int rows, int columns, const Real* in, Real* out,
                                             Real* work) {
  if (dim == 2) {
    along<false>(matrices[0], rows, columns, 1, columns, in, work);
    along<false>(matrices[1], rows, columns, rows, 1, work, out);
    return;
  }
  Real* second = work + rows * columns * columns;
  along<false>(matrices[0], rows, columns, 1, columns * columns, in, work);
  along<false>(matrices[1], rows, columns, rows, columns, work, second);
  along<false>(matrices[2], rows, columns, rows * rows, 1, second, out);
}

}  // namespace thermosl
