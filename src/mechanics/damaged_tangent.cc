// The tangent of a damaged solid, as a table for a preconditioner.
#include "fem/kernels/one_point_quadrature.h"
#include "mechanics/damaged_point.h"

namespace thermosl {
namespace {

using Real = Lanes<double>;

/// Single precision cannot hold the residual stiffness, so a broken point gets this share.
constexpr double least_share = 1e-5;

/// Under the spectral split a table holds the lower triangle of the tangent, row by row. Else it is
/// that of a sound solid.
constexpr int triangle_size(int dim) { return tensor_size(dim) * (tensor_size(dim) + 1) / 2; }
constexpr int in_triangle(int i, int j) {
  return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

template <int Dim>
void add_square(const Real& weight, const Symmetric<Dim, Real>& m, Real* triangle) {
  for (int i = 0; i < m.size; ++i) {
    for (int j = 0; j <= i; ++j) *triangle++ += weight * m[i] * m[j];
  }
}

template <int Dim, class T>
void use_triangles(Operator<T>& op, const PointTable<T>& table) {
  const auto physics = []<class Number>(const Number* numbers, const auto& point, auto& u)
      __attribute__((always_inline)) {
    auto strain = strain_at(point, u), stress = strain;
    for (int j = 3; j < strain.size; ++j) strain[j] += strain[j];
#pragma GCC unroll 6
    for (int i = 0; i < strain.size; ++i) {
      stress[i] = numbers[in_triangle(i, 0)] * strain[0];
#pragma GCC unroll 6
      for (int j = 1; j < strain.size; ++j) stress[i] += numbers[in_triangle(i, j)] * strain[j];
    }
    set_stress(point, u, stress);
  };
  op.kernel = [physics, &table, &loop = *op.loop](int batch, BatchField<T>& u) {
    const auto row = table[batch];
    loop.template apply<Dim, Dim>(
        batch, u, [&](const auto& point, auto& field) { physics(row[point.index], point, field); });
  };
  if constexpr (Dim == 2)
    op.shortcut = one_point_quadrature<2, triangle_size(2)>(*op.loop, table, physics);
}

}  // namespace

template <int Dim>
PointField DamagedSolid::tangents() const {
  using Tensor = Symmetric<Dim, Real>;
  const int width = spectral_ ? triangle_size(Dim) : model_.nonlinear ? 2 + Tensor::size : 2;
  PointField result(loop_, width);
  const auto fill = [&](int batch, const auto& point, const Point<Dim>& at, auto&, const auto&) {
    Real* out = result[batch] + point.index * width;
    const auto& sound = at.material.elasticity;
    const Real share = xsimd::max(at.share, Real(least_share)), mu = at.psi * share * sound.mu,
               c = at.q / (at.psi * at.r2);
    Real lambda = at.psi * (share * sound.lambda + (1.0 - share) * at.split.kept_lambda);
    if (mechanics_.solid.projection())
      lambda = xsimd::min(lambda, unlocked_ratio * at.psi * sound.mu);
    if (!spectral_) {
      out[0] = mu, out[1] = lambda;
      if (model_.nonlinear) (sqrt(xsimd::max(c, Real(0.0)) * mu) * at.stress()).store(out + 2);
      return;
    }
    for (int i = 0; i < Tensor::size; ++i) {
      for (int j = 0; j <= i; ++j)
        out[in_triangle(i, j)] = i < 3 ? (i == j ? lambda + 2.0 * mu : lambda) : i == j ? mu : 0.0;
    }
    const Real kept = 2.0 * at.law[1] * at.psi * (1.0 - share) * sound.mu;
    for_negative_slopes<Dim>(at.strain, [&](const Real& weight, const Tensor& m) {
      add_square<Dim>(kept * weight, m, out);
    });
    if (model_.nonlinear) add_square<Dim>(c, at.stress(), out);
  };
  for_points<Dim>(fill, [](int, auto&) {});
  return result;
}

PointTable<float> DamagedSolid::coefficients() const {
  const PointField all = model_.dim == 2 ? tangents<2>() : tangents<3>();
  const auto copy = [&](int batch, Real* out) {
    std::copy_n(all[batch], loop_.points * all.width(), out);
    return true;
  };
  return narrowed(loop_, all.width(), copy, coefficient_tolerance);
}

void DamagedSolid::take_tangent() {
  const PointField all = model_.dim == 2 ? tangents<2>() : tangents<3>();
  tangent_ = PointTable<double>(loop_.space.seating.count(), loop_.points, all.width());
  for (int batch = 0; batch < loop_.batches; ++batch) tangent_.append(all[batch], true);
}

template <class T>
Operator<T> DamagedSolid::on_level(const CellLoop<T>& loop, const PointTable<T>& table) const {
  Operator<T> op = mechanics_.on(loop, table);
  if (spectral_) with_dimension(model_.dim, [&](auto dim) { use_triangles<dim>(op, table); });
  return op;
}

Operator<float> DamagedSolid::on(const CellLoop<float>& loop,
                                 const PointTable<float>& table) const {
  return on_level(loop, table);
}

Operator<double> DamagedSolid::on(const CellLoop<double>& loop,
                                  const PointTable<double>& table) const {
  return on_level(loop, table);
}

}  // namespace thermosl
