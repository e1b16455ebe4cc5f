// Symmetric tensors, and isotropic linear elasticity on them.
#pragma once

#include <array>

namespace thermosl {

constexpr int tensor_size(int dim) { return dim == 2 ? 4 : 6; }

/// Stored as xx, yy, zz, xy, and in 3D also xz, yz. Shear entries are tensor components.
template <int Dim, class Real>
struct Symmetric : std::array<Real, tensor_size(Dim)> {
  static constexpr int size = tensor_size(Dim);

  static constexpr int index(int i, int j) { return i == j ? i : i + j + 2; }
  static Symmetric load(const Real* from) {
    // Not a loop, which the compiler would make into a copy through memory.
    if constexpr (Dim == 2) return {{from[0], from[1], from[2], from[3]}};
    if constexpr (Dim == 3) return {{from[0], from[1], from[2], from[3], from[4], from[5]}};
  }
  void store(Real* to) const {
    for (int i = 0; i < size; ++i) to[i] = (*this)[i];
  }

  friend Symmetric operator+(Symmetric a, const Symmetric& b) {
    for (int i = 0; i < size; ++i) a[i] += b[i];
    return a;
  }
  friend Symmetric operator-(Symmetric a, const Symmetric& b) {
    for (int i = 0; i < size; ++i) a[i] -= b[i];
    return a;
  }
  friend Symmetric operator*(const Real& s, Symmetric a) {
    for (int i = 0; i < size; ++i) a[i] *= s;
    return a;
  }
  friend Real trace(const Symmetric& a) { return a[0] + a[1] + a[2]; }
  friend Real contract(const Symmetric& a, const Symmetric& b) {
    Real shear = a[3] * b[3];
    for (int i = 4; i < size; ++i) shear += a[i] * b[i];
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + shear + shear;
  }
};

/// E[e] = 2 mu e + lambda tr(e) I. In plane stress, lambda is the condensed one and I has no zz.
template <int Dim, class Real>
struct Elasticity {
  using Tensor = Symmetric<Dim, Real>;
  Real lambda, mu;
  bool plane_stress = false;

  /// a + s I
  [[nodiscard]] Tensor shift(Tensor a, const Real& s) const {
    a[0] += s;
    a[1] += s;
    if (Dim == 3 || !plane_stress) a[2] += s;
    return a;
  }
  [[nodiscard]] Tensor apply(const Tensor& strain) const {
    return shift((mu + mu) * strain, lambda * trace(strain));
  }
  /// K = E^-1, which has the same form.
  [[nodiscard]] Elasticity inverse() const {
    const Real bulk = mu + mu + Real(plane_stress ? 2 : 3) * lambda;
    const Real scale = Real(0.25) / (mu * bulk);
    return {-(lambda + lambda) * scale, bulk * scale, plane_stress};
  }
};

/// The tangent of a law: an isotropic part, and c m (x) m.
template <int Dim, class Real>
struct Tangent {
  using Tensor = Symmetric<Dim, Real>;
  Elasticity<Dim, Real> isotropic;
  Real c;
  Tensor m;

  [[nodiscard]] Tensor apply(const Tensor& strain) const {
    return isotropic.apply(strain) + (c * contract(m, strain)) * m;
  }
};

}  // namespace thermosl
