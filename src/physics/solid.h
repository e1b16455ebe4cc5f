// The solid at the Gauss points of one level: its moduli, its laws, its heating and its loads.
#pragma once

#include "fem/hierarchy.h"
#include "material/laws.h"
#include "physics/model.h"

namespace thermosl {

/// The material at one Gauss point of a batch.
///
/// In plane stress, T_zz is known: it is `pressure`, so that the total stress has no zz. The law
/// then works on S = T - lambda / (lambda + 2 mu) T_zz I in the plane, with a condensed lambda.
template <int Dim>
struct PointMaterial {
  using Real = Lanes<double>;
  Real lambda;  ///< the true one
  Elasticity<Dim, Real> elasticity;
  Real eigenstrain;  ///< alpha_T (theta - theta_ref) under the strain coupling
  Real pressure;     ///< alpha (theta - theta_ref) under the stress coupling

  /// The part of T : K[T] that S leaves out.
  [[nodiscard]] Real thickness() const {
    return elasticity.plane_stress ? pressure * pressure / (lambda + 2.0 * elasticity.mu)
                                   : Real(0.0);
  }
  /// The total stress is S less this times I.
  [[nodiscard]] Real relief() const {
    return elasticity.plane_stress ? pressure * 2.0 * elasticity.mu / (lambda + 2.0 * elasticity.mu)
                                   : pressure;
  }
};

class Solid {
 public:
  using Real = Lanes<double>;

  /// Collective. Evaluates every formula, and throws InputError for a wrong value.
  Solid(const Model& model, const Level& level);
  /// Collective. Adds the loads of a solved temperature. Call it once.
  void heat_by(const Field& temperature);

  /// At the owned nodes: all forces that do not depend on the displacement.
  [[nodiscard]] const Field& load() const { return load_; }

  /// One batch's share of the solid.
  class Batch {
   public:
    Batch(const Solid& solid, int batch);

    template <int Dim>
    [[nodiscard, gnu::always_inline]] PointMaterial<Dim> material(int q) const {
      const Real lambda = moduli_[q][0], mu = moduli_[q][1];
      const bool thin = Dim == 2 && plane_stress_;
      return {lambda,
              {thin ? 2.0 * lambda * mu / (lambda + 2.0 * mu) : lambda, mu, thin},
              eigenstrain_[q][0],
              pressure_[q][0]};
    }
    template <int Dim>
    [[nodiscard, gnu::always_inline]] Response<Dim, Real> response(
        const PointMaterial<Dim>& material, const Symmetric<Dim, Real>& stress) const {
      return respond(*this, material.elasticity, stress, material.thickness());
    }
    [[nodiscard, gnu::always_inline]] Stiffening<Real> at_stress(const Real& s) const {
      return law_ ? law_->at_stress(s) : mixed_at_stress(s);
    }
    [[nodiscard]] Real energy(const Real& s) const;
    [[nodiscard]] bool moduli_vary() const { return moduli_.stride != 0; }
    Real beta;

   private:
    [[nodiscard]] Stiffening<Real> mixed_at_stress(Real s) const;

    const Solid& solid_;
    int batch_;
    bool plane_stress_;
    PointTable<double>::Row moduli_, eigenstrain_, pressure_;
    const Law* law_;  ///< null if its cells have different materials
  };

 private:
  template <int Dim>
  void heat(const std::function<void(int batch, Real* temperatures)>& read);
  [[nodiscard]] const Law& law(int batch, int l) const {
    return laws_[model_.material_of[loop_.tree(batch, l)]];
  }

  const Model& model_;
  const CellLoop<double>& loop_;
  std::vector<Law> laws_;  ///< for each material
  std::vector<const Law*> law_of_batch_;
  PointTable<double> moduli_, expansion_, eigenstrain_, pressure_;
  Field load_;
};

}  // namespace thermosl
