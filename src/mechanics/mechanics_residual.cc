// The residual of mechanics.
#include <numeric>

#include "mechanics/hookean_step.h"

namespace thermosl {
namespace {

using Real = Lanes<double>;

/// Collective. The size of the forces that the rounding of the displacement leaves in stiff
/// springs.
double rounding_of(const Springs& springs, const double* u) {
  double sum = 0;
  springs.gather(u, [&](std::size_t s, double weight, const double* entry) {
    for (int c = 0; c < springs.components; ++c)
      sum += std::pow(
          4 * epsilon * springs.stiffness[s] * weight * springs.all[s].direction[c] * entry[c], 2);
  });
  return std::sqrt(global_sum(springs.space.comm(), sum));
}

/// The forces of T + C (e - F(T)).
template <int Width, TangentShape Shape>
void linearised_forces(const Mechanics& mechanics, int batch, BatchField<double>& u,
                       ResidualSizes& sizes) {
  constexpr int Dim = tensor_dim(Width);
  const CellLoop<double>& loop = *mechanics.level().loop;
  const Solid::Batch solid = mechanics.linearised<Dim>(batch);
  const Real noise = noise_in(loop, u), live = loop.live(batch);
  loop.apply<space_dim(Width), Width>(batch, u, [&](const auto& point, auto& field) {
    const Linearised<Dim, Shape> at(solid, point, field, noise);
    const auto correction = at.response.tangent.apply(at.mismatch);
    set_stress(point, field, at.stress + correction);

    const Real area = sizes.add(point, live, at.material, at.stress, at.rounding);
    sizes.mismatch += area * contract(correction, correction);
    const Real stress_ratio = at.beta * at.response.law.s * at.response.law.softening;
    sizes.ratio = xsimd::max(sizes.ratio, at.beta * at.beta * at.r_squared());
    sizes.stress_ratio = xsimd::max(sizes.stress_ratio, stress_ratio * stress_ratio);
    if constexpr (Shape == TangentShape::full)
      sizes.stiffening = xsimd::max(sizes.stiffening, at.response.law.q);
  });
}

/// A Newton step in the displacement alone, on a calm batch: the stress becomes that of the strain,
/// and gives the forces.
template <int Width>
class PrimalStep {
 public:
  PrimalStep(Mechanics& mechanics, CalmBatches& calm)
      : mechanics_(mechanics),
        loop_(*mechanics.level().loop),
        calm_(calm),
        points_(loop_.points),
        all_points_(squared_weights(loop_)) {}

  /// Returns false, with `u` and the stress as they were, if the strain has come near the limit.
  [[gnu::flatten]] bool take(int batch, BatchField<double>& u, ResidualSizes& sizes) {
    const Solid::Batch solid(mechanics_.solid, batch);
    const ScaledHookeLaw& law = *solid.explicit_law();
    const Real* values = solid.material<Dim>(0).values;
    Real* stresses = mechanics_.stress[batch];

    Real r(0.0), psi(0.0);
    loop_.visit<space_dim(Width), Width>(
        batch,
        [&](const auto& point, const auto& field) {
          for (int i = 0; i < Tensor::size; ++i)
            __builtin_prefetch(stresses + (point.count + point.index) * Tensor::size + i);
          const auto material = solid.material<Dim>(point.index);
          const Tensor strain = material.elastic_strain(point, field);
          Point& at = points_[point.index];
          at.hooke = material.elasticity.apply(strain);
          at.r = sqrt(xsimd::abs(contract(strain, at.hooke)));
        },
        u);
    for (const Point& at : points_) r = xsimd::max(r, at.r);
    // The margins let a batch that is barely mild take its step.
    const bool within_limit = is_mild(0.9 * solid.beta(0) * r, psi);
    for (int q = 0; q < loop_.points && within_limit; ++q) {
      points_[q].psi = law.at_strain(points_[q].r, values);
      psi = xsimd::max(psi, points_[q].psi);
    }
    if (!within_limit || !is_mild(0.0, 0.5 * psi)) {
      calm_.record(batch, 1, false);
      change = std::max(change, 1.0);
      return false;
    }

    // Sizes need not be exact, so the first point speaks for a calm cell.
    const auto first = loop_.point<space_dim(Width)>(batch, 0);
    const auto material = solid.material<Dim>(0);
    const Tensor first_stress = points_[0].psi * points_[0].hooke,
                 step = first_stress - Tensor::load(stresses);
    const Real step_squared = contract(step, material.elasticity.inverse().apply(step));
    sizes.add(first, all_points_ * loop_.live(batch), material, first_stress,
              strain_rounding(first, material, noise_in(loop_, u)));
    loop_.apply<space_dim(Width), Width, false>(batch, u, [&](const auto& point, auto& field) {
      const Point& at = points_[point.index];
      const Tensor stress = at.psi * at.hooke;
      stress.store(stresses + point.index * Tensor::size);
      set_stress(point, field, stress);
    });
    const Real s = psi * r + 1e-100, ratio = solid.beta(0) * r;
    sizes.ratio = xsimd::max(sizes.ratio, ratio * ratio);
    sizes.stress_ratio = xsimd::max(sizes.stress_ratio, ratio * ratio);
    const double of_batch =
        std::sqrt(largest(squared_change(step_squared, s, law.at_stress(s, values).q)));
    calm_.record(batch, of_batch, is_mild(ratio, psi));
    change = std::max(change, of_batch);
    return true;
  }

  double change = -1;  ///< the largest so far; negative until a step is taken

 private:
  static constexpr int Dim = tensor_dim(Width);
  using Tensor = Symmetric<Dim, Real>;
  struct Point {
    Tensor hooke;  ///< E[e]
    Real r, psi;
  };

  Mechanics& mechanics_;
  const CellLoop<double>& loop_;
  CalmBatches& calm_;
  Array<Point> points_;
  double all_points_;
};

}  // namespace

template <int Width>
ForceBalance Mechanics::balance(const double* u, double* result, bool sets_stress) {
  ResidualSizes sizes;
  PrimalStep<Width> primal(*this, calm_);
  HookeanStep<Width> hookean(*this, sizes, sets_stress);
  const bool by_hooke = steps_by_hooke();
  const auto mixed_step = solid.shape() == TangentShape::full
                              ? linearised_forces<Width, TangentShape::full>
                              : linearised_forces<Width, TangentShape::rank_one>;
  const auto kernel = [&](int batch, BatchField<double>& gathered) {
    gathered.filter = solid.projection();
    if (by_hooke) {
      hookean.take(batch, gathered);
    } else if (!calm_.takes_primal_steps(batch) || !primal.take(batch, gathered, sizes)) {
      return mixed_step(*this, batch, gathered, sizes);
    }
    if (slack_.width()) std::fill_n(slack_[batch], loop_.points, Real(0.0));
  };
  const Field& load = solid.load();
  std::transform(load.data(), load.data() + jacobian_.size(), result, std::negate());
  const bool fuses = by_hooke && !solid.projection() && slack_.width() == 0;
  loop_.sweep(Width, u, kernel, 1, result, {}, fuses ? hookean.fused(u) : nullptr);
  // That sum lacks the work of a thermal pressure on a prestrain.
  energy_ = by_hooke && !model_.any_solid(&Constitution::prestrained)
                ? std::optional(sum_of(hookean.energy))
                : std::nullopt;
  std::array sums{sum_of(sizes.forces), sum_of(sizes.mismatch), sum_of(sizes.rounding),
                  sum_of(sizes.true_forces)};
  std::array most{std::sqrt(largest(sizes.ratio)), std::sqrt(largest(sizes.stress_ratio)),
                  by_hooke ? 0 : primal.change, largest(sizes.stiffening)};
  sum_each(model_.comm, sums);
  MPI_Allreduce(MPI_IN_PLACE, most.data(), most.size(), MPI_DOUBLE, MPI_MAX, model_.comm);
  ForceBalance result_sizes;
  result_sizes.scale = std::sqrt(sums[0]);
  result_sizes.local_residual = std::sqrt(sums[1]);
  result_sizes.rounding = std::sqrt(sums[2]);
  result_sizes.net_scale = std::sqrt(sums[3]);
  result_sizes.limit_ratio = most[0];
  result_sizes.admissible = most[0] < 1;
  result_sizes.stress_limit_ratio = most[1];
  result_sizes.stiffening = most[3];
  if (most[2] >= 0) result_sizes.change_in_residual = most[2];
  return result_sizes;
}

ForceBalance Mechanics::residual(const double* u, double* result, bool sets_stress) {
  const Event event("Residual");
  ForceBalance sizes = with_width(
      jacobian_.width, [&](auto width) { return balance<width>(u, result, sets_stress); });
  // Springs or a tied group may carry the whole load, and leave the cells none.
  if (!jacobian_.springs.empty() || model_.has_ties()) {
    const double load = load_size();
    sizes.scale = std::hypot(sizes.scale, load);
    sizes.net_scale = std::hypot(sizes.net_scale, load);
  }
  for (const auto& springs : jacobian_.springs)
    sizes.rounding = std::hypot(sizes.rounding, rounding_of(*springs, u));
  constexpr double faint = 1e-6;
  last_ratio_ = sizes.stress_limit_ratio;
  constexpr double notable_stiffening = 0.09;
  stiffened_ = sizes.stiffening > notable_stiffening;
  unstressed_ = sizes.net_scale <= faint * sizes.scale;
  if (contact) contact->add_forces(u, result);
  for (const auto& entry : foundations_) entry.second->add(1.0, u, result);
  take_reactions(u, result);
  tie_forces_ = supports.ties.work_of(result);
  force_scale_ = sizes.scale;
  jacobian_.zero_constrained(result);
  return sizes;
}

void Mechanics::take_reactions(const double* u, const double* residual) {
  reactions_ = supports.reactions(residual);
  for (const auto& [boundary, springs] : foundations_) {
    const auto stretches = springs->stretches(u);
    Vector3 force;
    for (std::size_t s = 0; s < stretches.size(); ++s)
      force += -springs->stiffness[s] * stretches[s] * springs->all[s].direction;
    sum_each(model_.comm, force);
    (*reactions_)[boundary->name] += force;
  }
  for (auto& entry : *reactions_) entry.second = model_.thickness * entry.second;
}

const std::map<std::string, Vector3>& Mechanics::reactions(const Field& displacement) {
  if (!reactions_) residual(displacement.data(), Field(jacobian_.size()).data());
  return *reactions_;
}

double Mechanics::load_size() const {
  const double* load = solid.load().data();
  return std::sqrt(
      global_sum(model_.comm, std::inner_product(load, load + jacobian_.size(), load, 0.0)));
}

}  // namespace thermosl
