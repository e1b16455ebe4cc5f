// The Jacobian of heat. The slopes of formulas by the temperature are differences.
#include "heat/conduction.h"
#include "heat/heat.h"

namespace thermosl {

void Heat::linearise(const Field& temperature, double shift, bool exact) {
  using M = Material;
  const CellLoop<double>& loop = *level_.loop;
  if (lagging) conductivity_ = lagging->effective_conductivity(shift);
  jacobian_.lumped.resize(capacity_.size());
  for (std::size_t i = 0; i < capacity_.size(); ++i) jacobian_.lumped[i] = shift * capacity_[i];
  exact_ = exact && nonlinear;
  flux_slopes_ = {};
  if (!exact_) return;

  double size = 0;
  for (const double theta : temperature) size = std::max(size, std::abs(theta));
  const double step = slope_step(global_max(model.comm, size));
  const auto slopes_of = [&](int first, int last, int width, const auto& fill) {
    if (!model.any(first, last, &Expression::has_theta)) return PointTable<double>();
    std::vector<double> below(width);
    const auto difference = [&](const M& m, const Cell&, const Place& place, double* out) {
      fill(m, place, below.data()), fill(m, {place.x, place.theta + step}, out);
      for (int k = 0; k < width; ++k) out[k] = (out[k] - below[k]) / step;
    };
    return tabulate(model, loop, first, last, width, difference, &temperature);
  };
  source_slopes_ =
      slopes_of(M::heat_source, M::heat_source, 1,
                [](const M& m, const Place& at, double* out) { *out = m[M::heat_source].at(at); });
  if (stores) {
    capacity_slopes_ = slopes_of(
        M::heat_capacity, M::specific_heat, 1,
        [](const M& m, const Place& at, double* out) { *out = thermosl::capacity_at(m, at); });
  }
  const auto of_law =
      slopes_of(M::conductivity, M::conductivity_rate, lagging ? lagging->numbers() : width_,
                [&](const M& m, const Place& at, double* out) { conduction_at(m, at, out); });
  if (of_law.empty()) return;
  flux_slopes_ = PointField(loop, model.dim);
  if (lagging) return lagging->slope(of_law, temperature, rate, flux_slopes_);
  for_points_of(loop, temperature, {}, [&](int batch, const auto& point, auto& theta, auto&) {
    auto slope = conducted(of_law[batch][point.index], width_ == 1, point.gradient(theta, 0));
    for (int d = 0; d < model.dim && conducting_.width(); ++d)
      slope[d] *= conducting_[batch][point.index];
    std::copy(slope.begin(), slope.end(), flux_slopes_[batch] + point.index * model.dim);
  });
}

void Heat::apply_jacobian(const double* x, double* y) const {
  using Real = Lanes<double>;
  const CellLoop<double>& loop = *level_.loop;
  jacobian_.multiply(x, y);
  if (!exact_) return;
  Operator<double> rest{.loop = &loop, .entries = films_.unstable};
  rest.kernel = [&](int batch, BatchField<double>& field) {
    loop.evaluate(field);
    with_dimension(model.dim, [&](auto dim) {
      loop.for_points<dim>(batch, [&](const auto& point) {
        const Real theta = point.value(field, 0);
        std::array<Real, dim> flux;
        for (int d = 0; d < dim; ++d)
          flux[d] =
              flux_slopes_.width() ? theta * flux_slopes_[batch][point.index * dim + d] : Real(0.0);
        point.set_flux(field, 0, flux);
        point.set_source(
            field, 0,
            source_slopes_.empty() ? Real(0.0) : -theta * source_slopes_[batch][point.index][0]);
      });
    });
    loop.integrate(field, true);
  };
  rest.add(1, x, y);
  if (capacity_slopes_.empty()) return;
  Field change(capacity_.size(), 0);
  add_tested(loop, x, change.data(), [&](int batch, const auto& point, auto& field) {
    auto none = point.gradient(field, 0);
    none.fill(Real(0.0));
    point.set_flux(field, 0, none);
    point.set_source(field, 0, point.value(field, 0) * capacity_slopes_[batch][point.index][0]);
  });
  for (std::size_t i = 0; i < change.size(); ++i) y[i] += change[i] * rate[i];
}

}  // namespace thermosl
