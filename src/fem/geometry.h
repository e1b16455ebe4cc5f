// Cell loops with their geometry, and tables of what depends on position.
#pragma once

#include <memory>
#include <optional>

#include "fem/cell_loop.h"

namespace thermosl {

/// A loop over the space's cells. `folded` becomes the position of a cell with no positive volume.
std::unique_ptr<CellLoop<double>> make_loop(const Space& space, int order, bool axisymmetric,
                                            std::optional<Vector3>* folded = nullptr);

/// The same loop in single precision, for linear operators only. Each gradient is scaled by the
/// root of the volume and the volume is one, so that no cell is too small for a float. See also
/// cell_modes.h.
std::unique_ptr<CellLoop<float>> single_precision(const CellLoop<double>& loop);

/// A table in single precision. fill(batch, out) writes `width` numbers for each point and returns
/// true, or for the first point only. With a `tolerance`, points that nearly agree become one.
PointTable<float> narrowed(const CellLoop<double>& loop, int width,
                           const std::function<bool(int, Lanes<double>*)>& fill,
                           float tolerance = 0);

/// One lane's position at a Gauss point, from the coordinates read into `x`.
inline Vector3 position_at(const BatchField<double>& x, int point, int l) {
  const std::size_t points = x.values.size() / x.width;
  Vector3 result;
  for (int d = 0; d < x.width; ++d) result[d] = lane(x.values[d * points + point], l);
  return result;
}

/// Calls fill(cell, x, out) for `width` numbers at each point, or once where they do not vary
/// within the cell's tree.
PointTable<double> tabulate(const CellLoop<double>& loop, int width,
                            const std::function<bool(int tree)>& varies,
                            const std::function<void(const Cell&, const Vector3&, double*)>& fill);

}  // namespace thermosl
