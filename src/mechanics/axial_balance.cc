#include "mechanics/axial_balance.h"

#include "solvers/overload.h"

namespace thermosl {
namespace {

constexpr int most_trials = 60;
/// A trial goes at most this share of the way to a strain that is known to be too far.
constexpr double most_of_the_way = 0.7;

/// Integrals over the cross-section.
struct Section {
  double force, size;  ///< of the stress zz, and of all that could cancel in it
  double stiffness;    ///< a bound on the force's slope
  double mean_strain;
  double low, high;  ///< no strain zz beyond these is within the limit
};

Section section_of(const Mechanics& mechanics) {
  using Real = Lanes<double>;
  const CellLoop<double>& loop = *mechanics.level().loop;
  std::array<Real, 5> sums;
  sums.fill(Real(0.0));
  Real low(-1e100), minus_high(-1e100);
  for (int batch = 0; batch < loop.batches; ++batch) {
    const Solid::Batch solid = mechanics.linearised<2>(batch);
    loop.for_points<2>(batch, [&](const auto& point) {
      const auto material = solid.material<2>(point.index);
      const auto response = solid.response<2>(point.index);
      const auto& stress = response.tangent.m;
      const Real &mu = material.elasticity.mu, &lambda = material.elasticity.lambda,
                 area = point.volume * loop.live(batch);
      sums[0] += area * (stress[2] - material.pressure);
      sums[1] += area * (sqrt(contract(stress, stress)) + mu * xsimd::abs(material.eigenstrain));
      sums[2] += area * response.law.psi * (1.0 + response.law.q) * (lambda + 2.0 * mu);
      sums[3] += area * (response.strain[2] + material.eigenstrain);
      sums[4] += area;
      const Real reach =
          1.0 / (solid.beta * sqrt(mu * (3.0 * lambda + 2.0 * mu) / (lambda + mu)) + 1e-100);
      low = xsimd::max(low, material.eigenstrain - reach);
      minus_high = xsimd::max(minus_high, -material.eigenstrain - reach);
    });
  }
  const MPI_Comm comm = loop.space.comm();
  std::array<double, 5> totals{};
  std::transform(sums.begin(), sums.end(), totals.begin(), sum_of);
  sum_each(comm, totals);
  return {totals[0],
          totals[1],
          totals[2],
          totals[3] / totals[4],
          global_max(comm, largest(low)),
          -global_max(comm, largest(minus_high))};
}

}  // namespace

void take_axial_strain_from_stress(Mechanics& mechanics) {
  const Section section = section_of(mechanics);
  const bool inside = section.mean_strain > section.low && section.mean_strain < section.high;
  mechanics.solid.axial_strain = inside ? section.mean_strain : (section.low + section.high) / 2;
}

Iterations balance_axial_force(Mechanics& mechanics, Field& displacement, double force, double rtol,
                               const std::function<Iterations()>& solve) {
  double& strain = mechanics.solid.axial_strain;
  Iterations total;
  try {
    total = solve();
  } catch (const Overloaded&) {  // proved for this strain alone
    throw RunError(
        "No solution within the strain limit was found at the mean axial strain. Lower the held "
        "displacements, the heating or -limit_beta.");
  }
  Section now = section_of(mechanics);
  double low = now.low, high = now.high, slope = now.stiffness;
  for (int trial = 0; std::abs(force - now.force) > rtol * (now.size + std::abs(force)); ++trial) {
    if (trial == most_trials) {
      throw RunError(
          text("No axial strain was found that carries -axial_force: %g is left. Lower it or "
               "-limit_beta, and leave out loose solver flags.",
               force - now.force));
    }
    const double before = strain;
    double& bound = force > now.force ? high : low;
    const double step = (force - now.force) / slope, most = most_of_the_way * (bound - strain);
    strain += std::abs(step) < std::abs(most) ? step : most;
    const auto kept = mechanics.linear() ? std::pair<Field, PointField>()
                                         : std::pair(displacement, mechanics.stress);
    try {
      const Iterations more = solve();
      total = {total.newton + more.newton, total.linear + more.linear,
               total.solved_on || more.solved_on, more.doubt};
    } catch (const RunError&) {
      if (mechanics.linear()) throw;
      std::tie(displacement, mechanics.stress) = kept;
      bound = std::exchange(strain, before);
      continue;
    }
    const double force_before = std::exchange(now, section_of(mechanics)).force;
    if (const double secant = (now.force - force_before) / (strain - before); secant > 0)
      slope = secant;
  }
  return total;
}

}  // namespace thermosl
