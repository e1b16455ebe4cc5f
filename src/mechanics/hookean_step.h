// The residual under Hooke's law, in one pass.
#pragma once

#include "mechanics/linearised.h"
#include "mechanics/mechanics.h"
#include "mechanics/residual_sizes.h"

namespace thermosl {

/// The stress becomes that of the strain, and gives the forces and the energy.
template <int Width>
class HookeanStep {
 public:
  using Real = Lanes<double>;
  HookeanStep(Mechanics& mechanics, ResidualSizes& sizes, bool sets_stress)
      : mechanics_(mechanics),
        loop_(*mechanics.level().loop),
        sizes_(sizes),
        all_points_(squared_weights(loop_)),
        sets_stress_(sets_stress) {}

  [[gnu::flatten]] void take(int batch, BatchField<double>& u) {
    loop_.apply<space_dim(Width), Width>(batch, u,
                                         work_on(batch, loop_.live(batch), noise_in(loop_, u)));
  }
  /// One node of a family of cells tells how large their rounding is.
  CellLoop<double>::BatchKernel fused(const double* u) {
    if constexpr (Width != 2) {
      return {};
    } else {
      return loop_.fused<2>([ this, u ](int batch) __attribute__((always_inline)) {
        const double* at = u + std::size_t{2} * loop_.space.nodes(loop_.cell(batch, 0))[3];
        return work_on(batch, 1.0, noise_of(loop_, std::max(std::abs(at[0]), std::abs(at[1]))));
      });
    }
  }

  Real energy = 0.0;

 private:
  [[gnu::always_inline]] auto work_on(int batch, const Real& live, const Real& noise) {
    return [
      this, live, noise, solid = Solid::Batch(mechanics_.solid, batch),
      stresses = sets_stress_ ? mechanics_.stress[batch] : nullptr
    ](const auto& point, auto& field) __attribute__((always_inline)) {
      const auto material = solid.template material<tensor_dim(Width)>(point.index);
      const auto strain = material.elastic_strain(point, field),
                 stress = material.elasticity.apply(strain);
      if (stresses) {
        for (int i = 0; i < stress.size; ++i)
          __builtin_prefetch(stresses + (4 * point.count + point.index) * stress.size + i, 1);
        stress.store(stresses + point.index * stress.size);
      }
      set_stress(point, field, stress);
      energy += live * point.volume *
                (0.5 * (contract(stress, strain) - material.thickness()) -
                 material.pressure * material.axial);
      if (point.index == 0)
        sizes_.add(point, all_points_ * live, material, stress,
                   strain_rounding(point, material, noise));
    };
  }

  Mechanics& mechanics_;
  const CellLoop<double>& loop_;
  ResidualSizes& sizes_;
  double all_points_;
  bool sets_stress_;
};

}  // namespace thermosl
