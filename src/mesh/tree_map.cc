// The map from the reference cube to a tree.
#include "mesh/coarse_mesh.h"

namespace thermosl {
namespace {

using NodeValues = std::array<double, highest_order + 1>;

/// Lagrange's polynomials on evenly spaced nodes in [0, 1], or their derivatives.
NodeValues even_lagrange(int order, double t, bool derivative) {
  NodeValues result{};
  for (int i = 0; i <= order; ++i) {
    double value = 1, slope = 0, scale = 1;
    for (int j = 0; j <= order; ++j) {
      if (j == i) continue;
      slope = slope * (order * t - j) + value * order;
      value *= order * t - j;
      scale *= i - j;
    }
    result[i] = (derivative ? slope : value) / scale;
  }
  return result;
}

/// The 3^dim nodes of a straight cell, from its corners.
std::vector<Vector3> with_middles(int dim, const std::vector<Vector3>& corners) {
  std::vector<Vector3> nodes(power(3, dim));
  for (int free = 0; free <= dim; ++free) {
    for (int n = 0; n < std::ssize(nodes); ++n) {
      const auto i = digits(n, 3);
      if (std::count(i.begin(), i.end(), 1) != free) continue;
      const int step = i[0] == 1 ? 1 : i[1] == 1 ? 3 : 9;
      nodes[n] = free == 0 ? corners[i[0] / 2 + i[1] + 2 * i[2]]
                           : 0.5 * (nodes[n - step] + nodes[n + step]);
    }
  }
  return nodes;
}

}  // namespace

TreeMap::TreeMap(int dim, std::vector<Vector3> nodes) : dim_(dim), low_(nodes[0]), high_(nodes[0]) {
  for (const auto& node : nodes) {
    for (int d = 0; d < 3; ++d) {
      low_[d] = std::min(low_[d], node[d]);
      high_[d] = std::max(high_[d], node[d]);
    }
  }
  while (power(order_ + 1, dim) < std::ssize(nodes)) ++order_;
  if (order_ > 2) {
    high_order_nodes_ = std::move(nodes);
    for (int n = 0; n < power(3, dim); ++n) {
      const auto i = digits(n, 3);
      nodes_.push_back(of_high_order(0.5 * Vector3(i[0], i[1], i[2]), -1));
    }
  } else {
    nodes_ = order_ == 2 ? std::move(nodes) : with_middles(dim, nodes);
  }
  edges_[2] = {0, 0, 1};
  for (int d = 0; d < dim; ++d) edges_[d] = nodes_[2 * power(3, d)] - nodes_[0];
  const double rounding = 1e-15 * (length(low_) + length(high_));
  bool affine = straight_ = order_ <= 2;
  for (int n = 0; n < power(3, dim); ++n) {
    const auto i = digits(n, 3);
    affine = affine && length((*this)(0.5 * Vector3(i[0], i[1], i[2])) - nodes_[n]) <= rounding;
    for (int d = 0; d < dim && order_ == 2; ++d) {
      if (i[d] != 1) continue;
      const Vector3 chord = 0.5 * (nodes_[n - power(3, d)] + nodes_[n + power(3, d)]);
      straight_ &= length(chord - nodes_[n]) <= 1e-9 * diameter();
    }
  }
  affine_ = affine;
}

Vector3 TreeMap::curved(const Vector3& reference, int derivative) const {
  if (order_ > 2) return of_high_order(reference, derivative);
  Matrix3 shape{Vector3(), Vector3(), Vector3(1, 0, 0)};
  for (int d = 0; d < dim_; ++d) {
    const double t = reference[d];
    shape[d] = d == derivative ? Vector3(4 * t - 3, 4 - 8 * t, 4 * t - 1)
                               : Vector3((1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1));
  }
  // Summing offsets from the first node keeps a coordinate exact where all nodes share it.
  Vector3 sum;
  const Vector3* node = nodes_.data();
  for (int k = 0; k < (dim_ == 3 ? 3 : 1); ++k) {
    for (int j = 0; j < 3; ++j) {
      for (int i = 0; i < 3; ++i)
        sum += shape[0][i] * shape[1][j] * shape[2][k] * (*node++ - nodes_[0]);
    }
  }
  return derivative < 0 ? nodes_[0] + sum : sum;
}

Vector3 TreeMap::of_high_order(const Vector3& reference, int derivative) const {
  const int n = order_ + 1;
  std::array<NodeValues, 3> shape{{{}, {}, {1}}};
  int nearest = 0;
  for (int d = 0; d < dim_; ++d) {
    shape[d] = even_lagrange(order_, reference[d], d == derivative);
    nearest +=
        power(n, d) * static_cast<int>(std::lround(order_ * std::clamp(reference[d], 0.0, 1.0)));
  }
  // Offsets from the nearest node keep a coordinate exact on a face whose nodes share it.
  const Vector3& origin = high_order_nodes_[std::clamp(nearest, 0, power(n, dim_) - 1)];
  Vector3 sum;
  for (int k = 0; k < (dim_ == 3 ? n : 1); ++k) {
    for (int j = 0; j < n; ++j) {
      const Vector3* node = &high_order_nodes_[n * (j + n * k)];
      Vector3 row;
      for (int i = 0; i < n; ++i) row += shape[0][i] * (node[i] - origin);
      sum += shape[1][j] * shape[2][k] * row;
    }
  }
  return derivative < 0 ? origin + sum : sum;
}

Matrix3 TreeMap::tangents(const Vector3& reference) const {
  Matrix3 result = edges_;
  for (int d = 0; d < dim_ && !affine_; ++d) result[d] = curved(reference, d);
  return result;
}

bool TreeMap::may_contain(const Vector3& x) const {
  const double margin = (straight_ ? 0.001 : 0.25) * diameter();
  for (int d = 0; d < dim_; ++d) {
    if (x[d] < low_[d] - margin || x[d] > high_[d] + margin) return false;
  }
  return true;
}

}  // namespace thermosl
