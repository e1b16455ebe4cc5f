#include "fem/geometry.h"

#include <numbers>

#include "fem/tiling.h"
#include "petsc/log.h"

namespace thermosl {
namespace {

using Real = Lanes<double>;

/// The geometry at each point of a batch, from the coordinates that are read into `x`.
template <int Dim>
void measure_bent(const CellLoop<double>& loop, int batch, BatchField<double>& x, Real* row,
                  std::optional<Vector3>* folded) {
  loop.read(batch, loop.space.coordinates(), x);
  std::array<Real, Dim * Dim> tangents;
  for (int q = 0; q < loop.points; ++q, row += loop.geometry.width()) {
    for (int k = 0; k < Dim * Dim; ++k) tangents[k] = x.gradients[k * loop.points + q];
    invert<Dim>(tangents, row);
    Real& volume = row[Dim * Dim];
    if (Dim == 2 && loop.axisymmetric) {
      volume *= 2 * std::numbers::pi * x.values[q];
      row[Dim * Dim + 1] = 1.0 / x.values[q];
    }
    for (int l = 0; folded && l < loop.lanes; ++l) {
      if (!(lane(volume, l) > 0)) *folded = position_at(x, q, l);
    }
    volume = xsimd::abs(volume);
  }
}

/// In 3D, a table of bent cells would be the largest of all arrays. Beyond this size it leaves the
/// cache, and takes about as long to read as to work out.
constexpr double most_table_bytes = 24e6;

/// For CellLoop::measure_anew.
struct Remeasured {
  const CellLoop<double>& loop;
  std::vector<char> bent;  ///< for each batch
  BatchField<double> x;
  Array<Real> row;
  int last = -1;

  PointTable<double>::Row operator()(int batch) {
    if (!bent[batch]) return loop.geometry[batch];
    if (std::exchange(last, batch) != batch) measure_bent<3>(loop, batch, x, row.data(), nullptr);
    return {row.data(), loop.geometry.width()};
  }
};

template <int Dim>
void measure(CellLoop<double>& loop, std::optional<Vector3>* folded) {
  const Space& space = loop.space;
  const auto& maps = space.forest->mesh().maps;
  const int width = Dim * Dim + 1 + loop.axisymmetric;
  loop.geometry = PointTable<double>(space.seating.count(), loop.points, width);
  Array<Real> row(loop.points * width);
  BatchField<double> x = loop.make_field(Dim);
  std::array<Real, Dim * Dim> tangents;
  std::vector<char> unstored(loop.batches);
  const bool stores = Dim == 2 || 8.0 * space.cells() * loop.points * width <= most_table_bytes;
  std::pair row_is_for{-1, -1};  // the tree and level of all its cells
  for (int batch = 0; batch < loop.batches; ++batch) {
    const auto cell = [&](int l) -> const Cell& {
      return space.forest->cells()[loop.cell(batch, l)];
    };
    bool affine = !loop.axisymmetric, alike = true;
    for (int l = 0; l < loop.lanes; ++l) {
      affine &= maps[cell(l).tree].affine();
      alike &= cell(l).tree == cell(0).tree && cell(l).level == cell(0).level;
    }
    const auto kind = affine && alike ? std::pair(cell(0).tree, cell(0).level) : std::pair(-1, -1);
    if (affine && (kind != row_is_for || !alike)) {
      for (int l = 0; l < loop.lanes; ++l) {
        const Matrix3 edges = maps[cell(l).tree].tangents({});
        for (int k = 0; k < Dim * Dim; ++k)
          lane(tangents[k], l) = cell(l).fraction() * edges[k % Dim][k / Dim];
      }
      invert<Dim>(tangents, row.data());
    }
    row_is_for = kind;
    if (!affine) measure_bent<Dim>(loop, batch, x, row.data(), folded);
    unstored[batch] = !affine && !stores;
    loop.geometry.append(row.data(), !affine && !unstored[batch]);
  }
  if (std::ranges::count(unstored, 1) > 0)
    loop.measure_anew = Remeasured{loop, std::move(unstored), std::move(x), std::move(row)};
}

/// The geometry at the centres of bilinear cells, as single_precision stores it, from that at their
/// Gauss points. Returns false if one of them is too far from a parallelogram.
bool at_centres(PointTable<double>::Row row, Real* out) {
  // The volume, and the gradients times it, are linear in the reference coordinates.
  const std::array volumes{row[0][4], row[1][4], row[2][4], row[3][4]};
  const Real sum = volumes[0] + volumes[1] + volumes[2] + volumes[3], scale = 0.5 / sqrt(sum);
  const auto rise = CellModes<Real>::of(volumes.data());
  for (int d = 0; d < 2; ++d)
    out[warp_at + 1 - d] = 4 * std::numbers::sqrt3 * scale * scale * rise.slopes[d];
  for (int k = 0; k < 4; ++k) {
    out[k] = volumes[0] * row[0][k];
    for (int q = 1; q < 4; ++q) out[k] += volumes[q] * row[q][k];
    out[k] *= scale;
  }
  out[4] = 1.0;
  return xsimd::all(xsimd::abs(out[warp_at]) + xsimd::abs(out[warp_at + 1]) < 0.15);
}

/// Writes the low or the high `half` of the lanes of a batch in single precision. Returns the
/// square of each cell's unit.
Real pack_half(PointTable<double>::Row row, int points, int half, PackedGeometry::Point* out) {
  constexpr int width = PackedGeometry::width;
  Real squared_unit(0.0);
  for (int q = 0; q < points; ++q) {
    for (int k = 0; k < width; ++k)
      squared_unit = xsimd::max(squared_unit, row[q][width] * row[q][k] * row[q][k]);
  }
  squared_unit *= std::pow(PackedGeometry::largest, -2);
  const Real per_squared_unit = 1.0 / squared_unit;
  for (int q = 0; q < points; ++q) {
    const Real factor = sqrt(row[q][width] * per_squared_unit);
    for (int k = 0; k < width; ++k) {
      const Real rounded = xsimd::nearbyint(factor * row[q][k]);
      std::int16_t* to = &out[q].numbers[(2 * k + half) * Real::size];
      for (std::size_t l = 0; l < Real::size; ++l)
        to[l] = static_cast<std::int16_t>(lane(rounded, static_cast<int>(l)));
    }
  }
  return squared_unit;
}

void pack(const CellLoop<double>& loop, CellLoop<float>& single) {
  const auto* remeasured = loop.measure_anew.target<Remeasured>();
  const auto is_bent = [&](int batch) {
    return batch < loop.batches &&
           (remeasured ? remeasured->bent[batch] != 0 : loop.geometry[batch].stride != 0);
  };
  single.packed = PackedGeometry(single.batches, loop.points);
  PackedGeometry::Point* points = nullptr;
  int calls = 0;
  single.geometry = narrowed(loop, PackedGeometry::width + 1, [&](int batch, Real* out) {
    const int half = calls++ % 2;
    if (half == 0)
      points = is_bent(batch) || is_bent(batch + 1) ? single.packed.add(batch / 2) : nullptr;
    const auto row = loop.geometry_of(batch);
    const Real root = sqrt(row[0][PackedGeometry::width]);
    for (int k = 0; k < PackedGeometry::width; ++k) out[k] = root * row[0][k];
    out[PackedGeometry::width] = points ? pack_half(row, loop.points, half, points) : Real(1.0);
    return false;
  });
}

}  // namespace

std::unique_ptr<CellLoop<double>> make_loop(const Space& space, int order, bool axisymmetric,
                                            std::optional<Vector3>* folded) {
  const Event event("Geometry");
  auto loop = std::make_unique<CellLoop<double>>(space, order, axisymmetric);
  space.dim == 2 ? measure<2>(*loop, folded) : measure<3>(*loop, folded);
  loop->tiles = find_tiles(*loop);
  return loop;
}

std::unique_ptr<CellLoop<float>> single_precision(const CellLoop<double>& loop) {
  const Event event("Geometry");
  auto single = std::make_unique<CellLoop<float>>(loop.space, loop.order, loop.axisymmetric);
  if (loop.space.dim == 3) {
    pack(loop, *single);
    return single;
  }
  const int given = loop.geometry.width(), volume = loop.space.dim * loop.space.dim;
  const int width = loop.bilinear() ? warp_at + 2 : given;
  single->geometry = narrowed(loop, width, [&](int batch, Real* out) {
    const auto row = loop.geometry_of(batch);
    if (loop.bilinear() && row.stride && at_centres(row, out)) return false;
    for (int q = 0; q < (row.stride ? loop.points : 1); ++q) {
      const Real root = sqrt(row[q][volume]);
      for (int k = 0; k < width; ++k)
        out[q * width + k] = k == volume ? Real(1.0) : k < given ? root * row[q][k] : Real(0.0);
    }
    return row.stride != 0;
  });
  single->tiles = find_tiles(*single);
  return single;
}

PointTable<float> narrowed(const CellLoop<double>& loop, int width,
                           const std::function<bool(int, Real*)>& fill, float tolerance) {
  PointTable<float> table(loop.space.seating.count(), loop.points, width);
  const int count = loop.points * width;
  Array<Real> halves(2 * count);
  Array<Lanes<float>> row(count);
  for (int batch = 0; batch < loop.batches; batch += 2) {
    const std::array varies{fill(batch, halves.data()),
                            fill(std::min(batch + 1, loop.batches - 1), &halves[count])};
    const bool any_varies = varies[0] || varies[1];
    for (int half = 0; half < 2; ++half) {
      for (int q = 0; q < (any_varies ? loop.points : 1); ++q) {
        const Real* from = &halves[half * count + (varies[half] ? q * width : 0)];
        for (int k = 0; k < width; ++k) {
          float* to = &lane(row[q * width + k], half * loop.lanes);
          for (int l = 0; l < loop.lanes; ++l) to[l] = static_cast<float>(lane(from[k], l));
        }
      }
    }
    any_varies&& tolerance > 0 ? table.append_smoothed(row.data(), tolerance)
                               : table.append(row.data(), any_varies);
  }
  return table;
}

PointTable<double> tabulate(
    const CellLoop<double>& loop, int width, const std::function<bool(int tree)>& varies,
    const std::function<void(const Cell&, const Vector3&, double, double*)>& fill,
    const Array<double>* scalar) {
  const Event event("Properties");
  const Space& space = loop.space;
  PointTable<double> table(space.seating.count(), loop.points, width);
  Array<Real> row(loop.points * width);
  std::vector<double> numbers(width);
  BatchField<double> x = loop.make_field(space.dim), value = loop.make_field(1);
  int row_is_for = -1;  // the tree of all its cells, if it does not vary
  for (int batch = 0; batch < loop.batches; ++batch) {
    const int first = loop.tree(batch, 0), last = loop.tree(batch, loop.lanes - 1);
    bool any_varies = false;
    if (first != row_is_for || last != row_is_for) {
      for (int tree = first; tree <= last; ++tree) any_varies |= varies(tree);
      loop.read(batch, space.coordinates(), x);
      if (scalar) loop.read(batch, *scalar, value);
      for (int l = 0; l < loop.lanes; ++l) {
        const Cell& cell = space.forest->cells()[loop.cell(batch, l)];
        for (int q = 0; q < (any_varies ? loop.points : 1); ++q) {
          fill(cell, position_at(x, q, l), lane(value.values[q], l), numbers.data());
          for (int k = 0; k < width; ++k) lane(row[q * width + k], l) = numbers[k];
        }
      }
      row_is_for = first == last && !any_varies ? first : -1;
    }
    table.append(row.data(), any_varies);
  }
  return table;
}

}  // namespace thermosl
