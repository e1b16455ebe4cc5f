// Strain from a displacement at a Gauss point, and the test of a stress with strains.
#pragma once

#include "fem/cell_loop.h"
#include "material/symmetric.h"

namespace thermosl {

/// In 2D, zz is the hoop strain in axisymmetry, and otherwise zero.
template <int Dim, class T>
[[gnu::always_inline]] inline Symmetric<Dim, Lanes<T>> strain_at(const GaussPoint<Dim, T>& point,
                                                                 const auto& u) {
  std::array<std::array<Lanes<T>, Dim>, Dim> gradient;
  for (int i = 0; i < Dim; ++i) gradient[i] = point.gradient(u, i);
  Symmetric<Dim, Lanes<T>> strain;
  if (Dim == 2)
    strain[2] = point.axisymmetric ? point.value(u, 0) * point.inverse_radius() : Lanes<T>(T(0));
  for (int i = 0; i < Dim; ++i) {
    strain[i] = gradient[i][i];
    for (int j = 0; j < i; ++j)
      strain[strain.index(i, j)] = T(0.5) * (gradient[i][j] + gradient[j][i]);
  }
  return strain;
}

template <int Dim, class T>
[[gnu::always_inline]] inline void set_stress(const GaussPoint<Dim, T>& point, auto& u,
                                              const Symmetric<Dim, Lanes<T>>& stress) {
  for (int i = 0; i < Dim; ++i) {
    std::array<Lanes<T>, Dim> row;
    for (int j = 0; j < Dim; ++j) row[j] = stress[stress.index(i, j)];
    point.set_flux(u, i, row);
  }
  if (Dim == 2 && point.axisymmetric) {
    point.set_source(u, 0, stress[2] * point.inverse_radius());
    point.set_source(u, 1, Lanes<T>(T(0)));
  }
}

}  // namespace thermosl
