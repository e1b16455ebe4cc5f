// What the physics sees of a batch of cells: its fields at one Gauss point.
#pragma once

#include <array>

#include "fem/point_table.h"

namespace thermosl {

template <class T>
struct BatchField;

/// A linear change of a field's gradients at the Gauss points of a batch.
template <class T>
struct GradientFilter {
  virtual ~GradientFilter() = default;
  virtual void forward(int batch, BatchField<T>& field) const = 0;
  virtual void transposed(int batch, BatchField<T>& field) const = 0;
};

/// A field on one batch. Each array holds its components one after another.
template <class T>
struct BatchField {
  int width;                  ///< one, or the dimension
  Array<Lanes<T>> nodal;      ///< [component][slot]
  Array<Lanes<T>> values;     ///< [component][point]
  Array<Lanes<T>> gradients;  ///< [component][direction][point], in reference coordinates
  bool at_points = false;     ///< CellLoop::apply leaves `nodal` out, as a diagonal needs
  const GradientFilter<T>* filter = nullptr;  ///< for CellLoop::visit and apply
};

/// The same for cells of degree one with two Gauss points a direction, small enough for registers.
/// A derivative along a direction is then a difference, and does not vary along that direction.
template <int Dim, int Width, class T>
struct LinearField {
  static constexpr int corners = 1 << Dim;
  using Real = Lanes<T>;
  std::array<Real, Width * corners> values;  ///< not evaluated: axisymmetry takes the general way
  std::array<Real, Width * Dim * corners> gradients;

  [[gnu::always_inline]] explicit LinearField(const Real* nodal) {
#pragma GCC unroll 9
    for (int k = 0; k < Width * Dim; ++k) {
      const int along = 1 << k % Dim;
      const Real* u = nodal + k / Dim * corners;
      Real* slope = &gradients[k * corners];
#pragma GCC unroll 8
      for (int i = 0; i < corners; ++i) slope[i] = u[i | along] - u[i & ~along];
      blend_across(slope, along);
    }
  }

  /// From one component's values at the nodes to those at the Gauss points.
  [[gnu::always_inline]] static void to_points(Real* values) { blend_across(values, 0); }

  /// The transpose: from the fluxes to the nodes.
  [[gnu::always_inline]] void integrate(Real* nodal) const {
    std::array<Real, Width * corners> sums;
#pragma GCC unroll 9
    for (int k = 0; k < Width * Dim; ++k) {
      const int along = 1 << k % Dim;
      std::array<Real, corners> flux;
#pragma GCC unroll 8
      for (int i = 0; i < corners; ++i)
        flux[i] = gradients[k * corners + (i | along)] + gradients[k * corners + (i & ~along)];
      blend_across(flux.data(), along);
#pragma GCC unroll 8
      for (int i = 0; i < corners; ++i) {
        Real& sum = sums[k / Dim * corners + i];
        const Real term = i & along ? flux[i] : -flux[i];
        sum = along == 1 ? term : sum + term;
      }
    }
#pragma GCC unroll 24
    for (int i = 0; i < Width * corners; ++i) nodal[i] = sums[i];
  }

 private:
  /// From the ends to the Gauss points in the other directions. The matrix is its own transpose.
  [[gnu::always_inline]] static void blend_across(Real* line, int along) {
    constexpr T first_point = T(0.21132486540518711775);  // (1 - 1/sqrt 3) / 2
#pragma GCC unroll 24
    for (int k = 0; k < Dim * corners; ++k) {
      const int across = 1 << k / corners, i = k % corners;
      if (across == along || (i & across)) continue;
      const Real rise = line[i | across] - line[i];
      line[i] += first_point * rise;
      line[i | across] -= first_point * rise;
    }
  }
};

/// One Gauss point of a batch. A field is a BatchField or a LinearField.
template <int Dim, class T>
struct GaussPoint {
  using Real = Lanes<T>;
  using Vector = std::array<Real, Dim>;

  int index, count;
  const Real* geometry;
  Real volume;  ///< with the quadrature weight, and over the full circle in axisymmetry
  bool axisymmetric;

  [[nodiscard]] Real inverse_radius() const { return geometry[Dim * Dim + 1]; }
  /// About the inverse square of the cell's size.
  [[nodiscard]] Real fineness() const {
    Real sum = geometry[0] * geometry[0];
    for (int i = 1; i < Dim * Dim; ++i) sum += geometry[i] * geometry[i];
    return sum;
  }
  [[nodiscard]] Real value(const auto& field, int c) const {
    return field.values[c * count + index];
  }
  [[nodiscard, gnu::always_inline]] Vector gradient(const auto& field, int c) const {
    const Real* reference = field.gradients.data() + c * Dim * count + index;
    Vector result;
    for (int i = 0; i < Dim; ++i) {
      result[i] = geometry[i] * reference[0];
      for (int d = 1; d < Dim; ++d) result[i] += geometry[d * Dim + i] * reference[d * count];
    }
    return result;
  }
  /// What will be tested with each function's value.
  void set_source(auto& field, int c, const Real& source) const {
    field.values[c * count + index] = volume * source;
  }
  /// What will be tested with each function's gradient.
  [[gnu::always_inline]] void set_flux(auto& field, int c, const Vector& flux) const {
    Real* reference = field.gradients.data() + c * Dim * count + index;
    Vector result;
    for (int d = 0; d < Dim; ++d) {
      result[d] = geometry[d * Dim] * flux[0];
      for (int i = 1; i < Dim; ++i) result[d] += geometry[d * Dim + i] * flux[i];
    }
    for (int d = 0; d < Dim; ++d) reference[d * count] = volume * result[d];
  }
};

}  // namespace thermosl
