// Fourier's law at one point, and loops over the points for what is not a symmetric operator.
#pragma once

#include "fem/point_transfer.h"
#include "material/symmetric.h"

namespace thermosl {

/// A conductivity times a vector. It is one number if `isotropic`, and else a symmetric tensor.
template <class Real, std::size_t Dim>
[[gnu::always_inline]] inline std::array<Real, Dim> conducted(
    const Real* k, bool isotropic, const std::array<Real, Dim>& gradient) {
  auto flux = gradient;
  for (int i = 0; i < int{Dim}; ++i) {
    flux[i] *= k[isotropic ? 0 : i];
    for (int j = 0; j < int{Dim} && !isotropic; ++j) {
      if (j != i) flux[i] += k[Symmetric<Dim, double>::index(i, j)] * gradient[j];
    }
  }
  return flux;
}

/// Calls visit(batch, point, a, b) at each Gauss point, with two local scalar fields evaluated.
template <class Visit>
void for_points_of(const CellLoop<double>& loop, const Field& a, const Field& b,
                   const Visit& visit) {
  BatchField<double> first = loop.make_field(1), second = loop.make_field(1);
  with_dimension(loop.space.dim, [&](auto dim) {
    for (int batch = 0; batch < loop.batches; ++batch) {
      loop.read(batch, a, first);
      if (!b.empty()) loop.read(batch, b, second);
      loop.for_points<dim>(batch, [&](const auto& point) { visit(batch, point, first, second); });
    }
  });
}

/// Collective. Adds to y the integral of the fluxes and sources that work(batch, point, field)
/// sets from the field x. Both vectors hold owned nodes.
template <class Work>
void add_tested(const CellLoop<double>& loop, const double* x, double* y, const Work& work) {
  const auto kernel = [&](int batch, BatchField<double>& field) {
    loop.evaluate(field);
    with_dimension(loop.space.dim, [&](auto dim) {
      loop.for_points<dim>(batch, [&](const auto& point) { work(batch, point, field); });
    });
    loop.integrate(field, true);
  };
  loop.sweep(1, x, kernel, 1, y);
}

}  // namespace thermosl
