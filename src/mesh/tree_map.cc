// The map from the reference cube to a tree.
#include "mesh/coarse_mesh.h"

namespace thermosl {
namespace {

/// Lagrange's polynomials on `Count` evenly spaced nodes in [0, 1], and their derivatives.
template <int Count>
struct EvenLagrange {
  explicit EvenLagrange(double t) {
    constexpr int order = Count - 1;
#pragma GCC unroll 3
    for (int i = 0; i <= order; ++i) {
      double value = 1, slope = 0, scale = 1;
#pragma GCC unroll 3
      for (int j = 0; j <= order; ++j) {
        if (j == i) continue;
        slope = slope * (order * t - j) + value * order;
        value *= order * t - j;
        scale *= i - j;
      }
      values[i] = value / scale;
      slopes[i] = slope / scale;
    }
  }
  std::array<double, Count> values, slopes;
};

/// The position, and if they are asked for the three tangents, summed one direction at a time.
template <bool Tangents, int Count = 2>
std::array<Vector3, 4> interpolate(const TreeMap& map, int dim, int order,
                                   const Vector3& reference) {
  if constexpr (Count <= highest_order) {
    if (order >= Count) return interpolate<Tangents, Count + 1>(map, dim, order, reference);
  }
  const EvenLagrange<Count> x(reference[0]), y(reference[1]), z(dim == 3 ? reference[2] : 0);
  int nearest = 0;
  for (int d = dim - 1; d >= 0; --d) {
    const double place = reference[d] > 0 ? std::min(reference[d], 1.0) * order + 0.5 : 0;
    nearest = Count * nearest + static_cast<int>(place);
  }
  // Offsets from the nearest node keep a coordinate exact on a face whose nodes share it.
  const Vector3 origin = map.given(nearest);
  int node = 0;
  std::array<Vector3, 4> sums;
  for (int k = 0; k < (dim == 3 ? Count : 1); ++k) {
    std::array<Vector3, 3> layer;
    for (int j = 0; j < Count; ++j) {
      Vector3 row, rise;
      for (int i = 0; i < Count; ++i) {
        const Vector3 offset = map.given(node++) - origin;
        row += x.values[i] * offset;
        if (Tangents) rise += x.slopes[i] * offset;
      }
      layer[0] += y.values[j] * row;
      if (Tangents) {
        layer[1] += y.values[j] * rise;
        layer[2] += y.slopes[j] * row;
      }
    }
    for (int n = 0; n < (Tangents ? 3 : 1); ++n) sums[n] += z.values[k] * layer[n];
    if (Tangents) sums[3] += z.slopes[k] * layer[0];
  }
  sums[0] += origin;
  return sums;
}

/// As `interpolate`, but the places share their sums along the first directions.
template <int Count = 2>
std::optional<Vector3> find_fold(const TreeMap& map, int dim, std::span<const double> coordinates) {
  if constexpr (Count <= highest_order) {
    if (map.order() >= Count) return find_fold<Count + 1>(map, dim, coordinates);
  }
  const int layers = dim == 3 ? Count : 1;
  std::array<Vector3, std::size_t{Count} * Count * Count> offsets;
  for (int n = 0; n < Count * Count * layers; ++n) offsets[n] = map.given(n) - map.given(0);
  for (const double x : coordinates) {
    const EvenLagrange<Count> along_x(x);
    std::array<Vector3, std::size_t{Count} * Count> rows, rises;
    for (int n = 0; n < Count * layers; ++n) {
      for (int i = 0; i < Count; ++i) {
        rows[n] += along_x.values[i] * offsets[n * Count + i];
        rises[n] += along_x.slopes[i] * offsets[n * Count + i];
      }
    }
    for (const double y : coordinates) {
      const EvenLagrange<Count> along_y(y);
      std::array<Matrix3, Count> in_layers;  // the first two tangents, and the position
      for (int k = 0; k < layers; ++k) {
        for (int j = 0; j < Count; ++j) {
          in_layers[k][0] += along_y.values[j] * rises[k * Count + j];
          in_layers[k][1] += along_y.slopes[j] * rows[k * Count + j];
          in_layers[k][2] += along_y.values[j] * rows[k * Count + j];
        }
      }
      if (dim == 2) {
        if (!(cross(in_layers[0][0], in_layers[0][1])[2] > 0)) return Vector3(x, y);
        continue;
      }
      for (const double z : coordinates) {
        const EvenLagrange<Count> along_z(z);
        Matrix3 tangents;
        for (int k = 0; k < Count; ++k) {
          tangents[0] += along_z.values[k] * in_layers[k][0];
          tangents[1] += along_z.values[k] * in_layers[k][1];
          tangents[2] += along_z.slopes[k] * in_layers[k][2];
        }
        if (!(determinant(tangents) > 0)) return Vector3(x, y, z);
      }
    }
  }
  return {};
}

/// The 3^dim nodes of a straight cell, from its corners.
std::vector<Vector3> with_middles(int dim, const TreeMap& map) {
  std::vector<Vector3> nodes(power(3, dim));
  for (int free = 0; free <= dim; ++free) {
    for (int n = 0; n < std::ssize(nodes); ++n) {
      const auto i = digits(n, 3);
      if (std::count(i.begin(), i.end(), 1) != free) continue;
      const int step = i[0] == 1 ? 1 : i[1] == 1 ? 3 : 9;
      nodes[n] = free == 0 ? map.given(i[0] / 2 + i[1] + 2 * i[2])
                           : 0.5 * (nodes[n - step] + nodes[n + step]);
    }
  }
  return nodes;
}

}  // namespace

std::pair<Vector3, Vector3> TreeMap::bounds() const {
  Vector3 low = given(0), high = low;
  for (int n = given_count() - 1; n > 0; --n) {
    const Vector3& node = given(n);
    for (int d = 0; d < 3; ++d) {
      low[d] = std::min(low[d], node[d]);
      high[d] = std::max(high[d], node[d]);
    }
  }
  return {low, high};
}

TreeMap::TreeMap(const NodeStore& store, std::size_t first, int dim, int order)
    : positions_(store.positions.data()),
      numbers_(&store.numbers[first]),
      dim_(static_cast<std::uint8_t>(dim)),
      order_(static_cast<std::uint8_t>(order)) {
  const auto [low, high] = bounds();
  diameter_ = length(high - low);
  const double rounding = 1e-15 * (length(low) + length(high));
  bool affine = straight_ = order_ <= 2;
  for (int n = 0; n < given_count() && straight_; ++n) {
    const auto i = digits(n, order_ + 1);
    affine = affine &&
             length((*this)((1.0 / order_) * Vector3(i[0], i[1], i[2])) - given(n)) <= rounding;
    for (int d = 0; d < dim && order_ == 2; ++d) {
      if (i[d] != 1) continue;
      const Vector3 chord = 0.5 * (given(n - power(3, d)) + given(n + power(3, d)));
      straight_ &= length(chord - given(n)) <= 1e-9 * diameter_;
    }
  }
  affine_ = affine && straight_;
}

std::vector<Vector3> TreeMap::nodes() const {
  if (order_ == 1) return with_middles(dim_, *this);
  std::vector<Vector3> nodes;
  for (int n = 0; n < power(3, dim_); ++n) {
    const auto i = digits(n, 3);
    nodes.push_back(order_ == 2 ? given(n) : curved(0.5 * Vector3(i[0], i[1], i[2])));
  }
  return nodes;
}

Vector3 TreeMap::curved(const Vector3& reference) const {
  return interpolate<false>(*this, dim_, order_, reference)[0];
}

Matrix3 TreeMap::tangents(const Vector3& reference) const {
  if (affine_) return {edge(0), edge(1), edge(2)};
  const auto sums = interpolate<true>(*this, dim_, order_, reference);
  return {sums[1], sums[2], dim_ == 3 ? sums[3] : edge(2)};
}

std::optional<Vector3> TreeMap::fold_among(std::span<const double> coordinates) const {
  return find_fold(*this, dim_, coordinates);
}

bool TreeMap::may_contain(const Vector3& x) const {
  const double margin = (straight_ ? 0.001 : 0.25) * diameter_;
  if (const Vector3 way = x - given(0); dot(way, way) > 4 * diameter_ * diameter_) return false;
  const auto [low, high] = bounds();
  for (int d = 0; d < dim_; ++d) {
    if (x[d] < low[d] - margin || x[d] > high[d] + margin) return false;
  }
  return true;
}

}  // namespace thermosl
