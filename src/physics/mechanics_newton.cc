// The residual of mechanics, and the steps of its stress.
#include <limits>
#include <numeric>

#include "physics/mechanics.h"
#include "physics/strain.h"

namespace thermosl {
namespace {

using Real = Lanes<double>;
constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// The law at one Gauss point, and how far the strain is from obeying it.
template <int Dim>
struct Linearised {
  using Tensor = Symmetric<Dim, Real>;
  PointMaterial<Dim> material;
  Response<Dim, Real> response;
  Elasticity<Dim, Real> compliance;
  Tensor stress, strain;  ///< the strain is without the thermal one
  Real rounding;    ///< the square of the error that rounding the displacement leaves in a strain
  Tensor mismatch;  ///< strain - F(stress), or zero where that is only rounding

  [[gnu::always_inline]] Linearised(const Solid::Batch& solid, const GaussPoint<Dim, double>& point,
                                    const auto& u, const Real& noise)
      : material(solid.material<Dim>(point.index)),
        response(solid.response<Dim>(point.index)),
        compliance(solid.compliance<Dim>(point.index)),
        stress(response.tangent.m),
        strain(material.elasticity.shift(strain_at(point, u), -material.eigenstrain)),
        rounding(noise * point.fineness() +
                 64 * epsilon * epsilon * material.eigenstrain * material.eigenstrain),
        mismatch(strain - response.strain) {
    // Near the limit the tangent is so stiff that it would turn rounding into large stresses.
    const Real floor = rounding + 4096 * epsilon * epsilon * contract(strain, strain);
    mismatch =
        xsimd::select(contract(mismatch, mismatch) <= floor, Real(0.0), Real(1.0)) * mismatch;
  }

  [[nodiscard]] Real size_squared(const Tensor& step) const {
    return contract(step, compliance.apply(step));
  }
};

/// The tangent changes with the stress in proportion to q. Where q is large, a turn of the stress
/// by an angle changes it by q times the angle squared.
Real squared_change(const Real& step_squared, const Real& s, const Real& q) {
  return step_squared * q * q / (xsimd::max(s * s, step_squared) * (1.0 + q));
}

template <int Dim>
[[gnu::noinline]] Real slack_after(const Solid::Batch& solid, const Linearised<Dim>& before,
                                   const Symmetric<Dim, Real>& stress,
                                   const Symmetric<Dim, Real>& strain) {
  const Real thickness = before.material.thickness(),
             s2 = stress_size_squared(before.compliance, stress, thickness);
  const Real along = (solid.at_stress(sqrt(s2)).psi * contract(stress, strain) + thickness) / s2;
  return xsimd::min(xsimd::max(1.0 - along, Real(0.0)), Real(1.0));
}

/// The square of the error that rounding leaves in a derivative along a cell.
Real noise_in(const CellLoop<double>& loop, const BatchField<double>& u) {
  Real size(0.0);
  for (const Real& value : u.nodal) size = xsimd::max(size, xsimd::abs(value));
  size *= 4 * epsilon * loop.space.degree * loop.space.degree;
  return size * size;
}

template <int Dim>
StressEquation::Balance balance(const Mechanics& mechanics, const double* u, double* result) {
  const CellLoop<double>& loop = *mechanics.level().loop;
  Real forces(0.0), mismatches(0.0), roundings(0.0), ratio(0.0), stress_ratio(0.0);
  const auto kernel = [&](int batch, BatchField<double>& gathered) {
    const Solid::Batch solid = mechanics.linearised<Dim>(batch);
    const Real noise = noise_in(loop, gathered), live = loop.live(batch);
    loop.apply<Dim, Dim>(batch, gathered, [&](const auto& point, auto& field) {
      const Linearised<Dim> at(solid, point, field, noise);
      const auto correction = at.response.tangent.apply(at.mismatch);
      set_stress(point, field, at.stress + correction);

      const auto& elasticity = at.material.elasticity;
      const Real area = live * point.volume * point.volume * point.fineness();
      const Real modulus = elasticity.mu * elasticity.mu, expansion = at.material.eigenstrain;
      forces += area * (contract(at.stress, at.stress) + modulus * expansion * expansion);
      mismatches += area * contract(correction, correction);
      roundings += area * modulus * at.rounding;
      const Real softened = at.response.law.softening;
      const Real r2 = contract(at.strain, elasticity.apply(at.strain)) +
                      at.material.thickness() * softened * softened;
      ratio = xsimd::max(ratio, solid.beta * solid.beta * r2);
      stress_ratio = xsimd::max(stress_ratio, solid.beta * at.response.law.s * softened);
    });
  };
  const Field& load = mechanics.solid.load();
  std::transform(load.data(), load.data() + mechanics.jacobian().size(), result, std::negate());
  loop.sweep(Dim, u, kernel, 1, result);
  std::array sums{xsimd::hadd(forces), xsimd::hadd(mismatches), xsimd::hadd(roundings)};
  std::array ratios{std::sqrt(largest(ratio)), largest(stress_ratio)};
  sum_each(loop.space.comm(), sums);
  MPI_Allreduce(MPI_IN_PLACE, ratios.data(), 2, MPI_DOUBLE, MPI_MAX, loop.space.comm());
  return {std::sqrt(sums[0]), std::sqrt(sums[1]), std::sqrt(sums[2]), ratios[0], ratios[1]};
}

/// Calls work(batch, solid, point, at, target) at every point. The stress step is C target.
/// The step's strain is taken from du itself, since u + du may not hold all of its digits.
template <int Dim, class Work>
void for_step(const Mechanics& mechanics, const double* u, const double* du, const Work& work) {
  const CellLoop<double>& loop = *mechanics.level().loop;
  const std::array vectors{u, du};
  std::array<Field, 2> ghosts;
  std::array fields{loop.make_field(Dim), loop.make_field(Dim)};
  for (int i = 0; i < 2; ++i) {
    ghosts[i].resize(std::size_t{Dim} * loop.space.ghosts());
    loop.space.halo().start_fill(vectors[i], ghosts[i].data(), Dim);
    loop.space.halo().finish();
  }
  for (int batch = 0; batch < loop.batches; ++batch) {
    for (int i = 0; i < 2; ++i) {
      loop.gather(batch, {vectors[i], ghosts[i].data()}, fields[i]);
    }
    const Solid::Batch solid = mechanics.linearised<Dim>(batch);
    const Real noise = noise_in(loop, fields[0]);
    const auto at_point = [&](const auto& point, const auto& start, const auto& step) {
      const Linearised<Dim> at(solid, point, start, noise);
      work(batch, solid, point, at, at.mismatch + strain_at(point, step));
    };
    loop.visit<Dim, Dim>(batch, at_point, fields[0], fields[1]);
  }
}

template <int Dim>
StressEquation::Trial trial(const Mechanics& mechanics, const double* u, const double* du,
                            double t) {
  const CellLoop<double>& loop = *mechanics.level().loop;
  Real start_slope(0.0), slope(0.0), work(0.0), capacity(0.0), size(0.0), change(0.0);
  Real stress_work(0.0), stress_capacity(0.0);
  for_step<Dim>(
      mechanics, u, du,
      [&](int batch, const auto& solid, const auto& point, const auto& at, const auto& target) {
        const auto step = at.response.tangent.apply(target);
        const auto next = respond(solid, at.material.elasticity, at.stress + Real(t) * step,
                                  at.material.thickness());
        const Real volume = point.volume * loop.live(batch);
        const Real size2 = at.size_squared(step);
        size += volume * point.volume * point.fineness() * contract(step, step);
        start_slope -= volume * contract(target, step);
        slope += volume * contract(next.strain - at.response.strain - target, step);
        // A step in equilibrium does the same work on every strain that takes the held values, and
        // on one within the limit that is less than its own size over beta.
        work += volume * contract(at.strain, step);
        const Real reach = volume / (solid.beta + 1e-100);
        capacity += reach * sqrt(size2);
        stress_work += volume * contract(at.strain, at.stress);
        stress_capacity += reach * at.response.law.s;
        const Real q = xsimd::max(next.law.q, at.response.law.q),
                   s = xsimd::max(next.law.s, at.response.law.s);
        change = xsimd::max(change, squared_change(size2, s, q));
      });
  std::array sums{xsimd::hadd(start_slope),    xsimd::hadd(slope), xsimd::hadd(work),
                  xsimd::hadd(capacity),       xsimd::hadd(size),  xsimd::hadd(stress_work),
                  xsimd::hadd(stress_capacity)};
  sum_each(loop.space.comm(), sums);
  return {sums[0],
          sums[1],
          std::sqrt(global_max(loop.space.comm(), largest(change))),
          sums[2] / sums[3],
          sums[5] / sums[6],
          std::sqrt(sums[4])};
}

}  // namespace

StressEquation::Balance Mechanics::imbalance(const double* u, double* result) const {
  const Event event("Residual");
  const Balance sizes =
      model_.dim == 2 ? balance<2>(*this, u, result) : balance<3>(*this, u, result);
  last_ratio_ = sizes.stress_limit_ratio;
  return sizes;
}

Array<float> Mechanics::roughness() const {
  Array<float> result(level_.space.cells());
  with_dimension(model_.dim, [&](auto dim) {
    for (int batch = 0; batch < loop_.batches; ++batch) {
      const Solid::Batch on_batch = linearised<dim>(batch);
      const auto first = on_batch.response<dim>(0);
      Real change(0.0);
      for (int q = 1; q < loop_.points; ++q) {
        const auto step = on_batch.response<dim>(q).tangent.m - first.tangent.m;
        change = xsimd::max(change, contract(step, on_batch.compliance<dim>(q).apply(step)));
      }
      change = sqrt(squared_change(change, first.law.s, first.law.q));
      for (int l = 0; l < loop_.filled(batch); ++l)
        result[loop_.cell(batch, l)] = static_cast<float>(lane(change, l));
    }
  });

  return result;
}

double Mechanics::load_size() const {
  const double* load = solid.load().data();
  return std::sqrt(
      global_sum(model_.comm, std::inner_product(load, load + jacobian_.size(), load, 0.0)));
}

StressEquation::Balance Mechanics::residual(const double* u, double* result) const {
  const Balance sizes = imbalance(u, result);
  jacobian_.zero_held(result);
  return sizes;
}

StressEquation::Trial Mechanics::try_step(const double* u, const double* du, double t) const {
  const Event event("StressSearch");
  return model_.dim == 2 ? trial<2>(*this, u, du, t) : trial<3>(*this, u, du, t);
}

double Mechanics::take_step(const double* u, const double* du, double t, bool stiff) {
  const Event event("StressStep");
  if (stiff && slack_.width() == 0) {
    slack_ = PointField(loop_, 1);
    slack_.set_zero();
  }
  Real change(0.0);
  with_dimension(model_.dim, [&](auto dim) {
    for_step<dim>(
        *this, u, du,
        [&](int batch, const auto& on_batch, const auto& point, const auto& at,
            const auto& target) {
          const auto step = Real(t) * at.response.tangent.apply(target);
          (at.stress + step).store(stress[batch] + point.index * tensor_size(dim));
          if (slack_.width())
            slack_[batch][point.index] =
                slack_after(on_batch, at, at.stress + step, at.response.strain + target);
          change = xsimd::max(
              change, squared_change(at.size_squared(step), at.response.law.s, at.response.law.q));
        });
  });
  return std::sqrt(global_max(model_.comm, largest(change)));
}

}  // namespace thermosl
