#include "mechanics/solid.h"

#include "base/error.h"
#include "mechanics/calm.h"
#include "mechanics/surface_loads.h"
#include "model/properties.h"

namespace thermosl {
namespace {

using M = Material;
using Real = Lanes<double>;

bool couples_by(const Model& model, Coupling coupling) {
  return std::any_of(model.materials.begin(), model.materials.end(), [&](const Material& m) {
    return Coupling(m.number(M::coupling)) == coupling;
  });
}

}  // namespace

Solid::Solid(const Model& model, const Level& level, const Field& temperature)
    : model_(model), loop_(*level.loop), prepared_(loop_.points) {
  for (const Material& m : model.materials) laws_.push_back(law_of(m));
  for (int batch = 0; batch < loop_.batches; ++batch) {
    const Law* shared = &law(batch, 0);
    for (int l = 1; l < loop_.lanes && shared && laws_.size() > 1; ++l) {
      if (&law(batch, l) != shared) shared = nullptr;
    }
    law_of_batch_.push_back(shared);
  }
  if (model.problem.projected_dilatation.value)
    projection_ = std::make_unique<DilatationProjection>(loop_);
  take_moduli(temperature);
  take_forces();
  if (model.given_temperature) heat_as_given();
}

void Solid::take_moduli(const Field& temperature) {
  if (moduli_.empty() || model_.changes(M::lambda, M::poisson)) {
    const auto fill = [&](const Material& m, const Cell&, const Place& place, double* out) {
      const auto [lambda, mu] = moduli_at(m, place);
      out[0] = model_.plane_stress ? 2 * lambda * mu / (lambda + 2 * mu) : lambda, out[1] = mu;
    };
    moduli_ = tabulate(model_, loop_, M::lambda, M::poisson, 2, fill, &temperature);
  }
  if (!model_.has_temperature() || !any_nonzero(model_, M::expansion, M::expansion) ||
      (!expansion_.empty() && !model_.changes(M::expansion, M::reference_temperature)))
    return;
  const auto fill = [](const Material& m, const Cell&, const Place& place, double* out) {
    for (int k = 0; k < 3; ++k) out[k] = m[M::expansion + k].at(place);
  };
  expansion_ =
      tabulate(model_, loop_, M::expansion, M::reference_temperature, 3, fill, &temperature);
}

void Solid::take_forces() {
  load_.assign(loop_.space.local() * model_.dim, 0);
  add_volume_load(model_, loop_, M::force_x, model_.dim, load_);
  add_surface_loads(model_, loop_, load_);
  loop_.space.halo().collect(load_.data(), model_.dim);
  heated_ = false;
}

void Solid::heat_as_given() {
  if (expansion_.empty()) return;
  const Model& model = model_;
  // A given temperature is evaluated where it is used, so that it may jump between regions.
  const int width = 1 + model.dim;
  const auto given =
      tabulate(model, loop_, M::temperature, M::temperature, width,
               [&](const Material& m, const Cell& cell, const Place& place, double* out) {
                 const Vector3& x = place.x;
                 const bool needs_gradient = Coupling(m.number(M::coupling)) == Coupling::gradient;
                 const Vector3 gradient = m[M::temperature].gradient(
                     x, needs_gradient ? model.dim : 0, cell_size(model.mesh(), cell));
                 out[0] = m[M::temperature](x);
                 std::copy_n(gradient.data(), model.dim, out + 1);
               });
  with_dimension(model.dim, [&](auto dim) {
    heat<dim>([&](int batch, Real* out) {
      for (int q = 0; q < loop_.points; ++q) std::copy_n(given[batch][q], width, out + q * width);
    });
  });
}

double Solid::contrast() const { return contrast_in(moduli_, loop_, 1, 2); }

void Solid::load_by(const Field& temperature) {
  take_moduli(temperature);
  if (heated_ || model_.in_time) take_forces();
  if (model_.given_temperature) return heat_as_given();
  if (expansion_.empty()) return;
  const bool slopes_matter = couples_by(model_, Coupling::gradient);
  if (!slopes_matter && !couples_by(model_, Coupling::stress) && !projection_)
    return expand_by(temperature);
  BatchField<double> field = loop_.make_field(1);
  with_dimension(model_.dim, [&](auto dim) {
    heat<dim>([&](int batch, Real* out) {
      loop_.read(batch, temperature, field);
      if (!slopes_matter) {
        for (int q = 0; q < loop_.points; ++q) out[q * (1 + dim)] = field.values[q];
        return;
      }
      loop_.for_points<dim>(batch, [&](const auto& point) {
        *out++ = point.value(field, 0);
        for (const Real& slope : point.gradient(field, 0)) *out++ = slope;
      });
    });
  });
}

/// The usual case of `heat`: a strain, and no forces.
[[gnu::flatten]] void Solid::expand_by(const Field& temperature) {
  const Event event("ThermalLoad");
  BatchField<double> field = loop_.make_field(1);
  if (eigenstrain_.empty())
    eigenstrain_ = PointTable<double>(loop_.space.seating.count(), loop_.points, 1);
  eigenstrain_.clear();
  const auto expand = [&](int batch, Real* values, int points) {
    const auto row = expansion_[batch];
    Real spread(0.0);
    for (int q = 0; q < points; ++q) {
      values[q] = row[q][0] * (values[q] - row[q][2]);
      spread = xsimd::max(spread, xsimd::abs(values[q] - values[0]));
    }
    eigenstrain_.append(values, xsimd::any(spread != 0.0));
  };
  for (int batch = 0; batch < loop_.batches; ++batch) {
    if constexpr (Siblings<double>::usable) {
      if (loop_.bilinear() && loop_.has_siblings(batch)) {
        std::array<Real, 4> values;
        Siblings<double>::gather<1>(loop_.space.nodes(loop_.cell(batch, 0)), temperature.data(),
                                    &lane(values[0], 0));
        LinearField<2, 1, double>::to_points(values.data());
        expand(batch, values.data(), 4);
        continue;
      }
    }
    loop_.read(batch, temperature, field);
    expand(batch, field.values.data(), loop_.points);
  }
  if (!model_.in_time) expansion_ = {};
}

/// `read` gives the temperature and its gradient at each point of a batch.
template <int Dim>
void Solid::heat(const std::function<void(int, Real*)>& read) {
  const Event event("ThermalLoad");
  Array<Real> temperatures(loop_.points * (1 + Dim)), eigenstrains(loop_.points),
      pressures(loop_.points), by_gradient(loop_.points);
  PointTable<double> eigenstrain(loop_.space.seating.count(), loop_.points, 1),
      pressure = eigenstrain;
  BatchField<double> field = loop_.make_field(Dim);
  const bool has_gradients = couples_by(model_, Coupling::gradient),
             has_pressures = couples_by(model_, Coupling::stress);
  std::fill(load_.begin() + std::ptrdiff_t{Dim} * loop_.space.owned(), load_.end(), 0);
  for (int batch = 0; batch < loop_.batches; ++batch) {
    read(batch, temperatures.data());
    const Batch solid(*this, batch);
    for (int q = 0; q < loop_.points; ++q) {
      const Real* row = expansion_[batch][q];
      const Real &expansion = row[0], &coupling = row[1],
                 rise = temperatures[q * (1 + Dim)] - row[2];
      const auto under = [&](Coupling which, const Real& value) {
        return xsimd::select(coupling == Real(static_cast<double>(which)), value, Real(0.0));
      };
      const auto material = solid.material<Dim>(q);
      const Real alpha = expansion * (3.0 * material.lambda() + 2.0 * material.elasticity.mu);
      eigenstrains[q] = under(Coupling::strain, expansion * rise);
      pressures[q] = under(Coupling::stress, alpha * rise);
      by_gradient[q] = under(Coupling::gradient, alpha);
    }
    if (projection_)
      projection_->project(batch, eigenstrains.data()),
          projection_->project(batch, pressures.data());
    const auto press = [&](const auto& point, auto& tested) {
      auto material = solid.material<Dim>(point.index);
      material.pressure = pressures[point.index];
      Symmetric<Dim, Real> stress;
      for (int k = 0; k < stress.size; ++k) stress[k] = k < 3 ? material.relief() : Real(0.0);
      set_stress(point, tested, stress);
    };
    if (has_gradients) {
      loop_.for_points<Dim>(batch, [&](const auto& point) {
        const int q = point.index;
        for (int i = 0; i < Dim; ++i) point.set_source(field, i, Real(0.0));
        press(point, field);
        for (int i = 0; i < Dim; ++i)
          field.values[i * point.count + q] -=
              point.volume * by_gradient[q] * temperatures[q * (1 + Dim) + 1 + i];
      });
      loop_.integrate(field, true);
    } else if (has_pressures) {
      loop_.apply<Dim, Dim, false>(batch, field, press);
    }
    if (has_gradients || has_pressures)
      loop_.scatter(batch, field, 1, loop_.split(load_.data(), Dim));
    eigenstrain.append_smoothed(eigenstrains.data(), 0);
    pressure.append_smoothed(pressures.data(), 0);
  }
  loop_.space.halo().collect(load_.data(), Dim);
  eigenstrain_ = std::move(eigenstrain);
  pressure_ = std::move(pressure);
  heated_ = true;
  if (!model_.in_time) expansion_ = {};
}

Real Solid::Batch::mixed_beta() const {
  Real all(0.0);
  for (int l = 0; l < solid_.loop_.lanes; ++l) lane(all, l) = solid_.law(batch_, l).beta();
  return all;
}

template <int Dim>
[[gnu::flatten]] void Solid::Batch::linearise(const Real* stresses, const Real* slack, int points) {
  using Tensor = Symmetric<Dim, Real>;
  stresses_ = stresses, points_ = points;
  if (moduli_vary()) solid_.moduli_.prefetch(batch_ + 2);
  Elasticity<Dim, Real> compliance = material<Dim>(0).elasticity.inverse();
  for (int q = 0; q < points; ++q) {
    // The processor does not look ahead far enough to fetch the next batch by itself.
    for (int i = 0; i < Tensor::size; ++i)
      __builtin_prefetch(stresses + (2 * solid_.loop_.points + q) * Tensor::size + i);
    const auto here = material<Dim>(q);
    if (q > 0 && moduli_vary()) compliance = here.elasticity.inverse();
    prepared_[q].lambda = compliance.lambda, prepared_[q].mu = compliance.mu;
    prepared_[q].law.s = sqrt(stress_size_squared(
        compliance, Tensor::load(stresses + q * Tensor::size), here.thickness()));
  }
  for (int q = 0; q < points; ++q) {
    const Real s = prepared_[q].law.s;
    Stiffening<Real> at = at_stress(s);
    if (slack) at.q *= (1.0 - slack[q]) / (1.0 + at.q * slack[q]);
    prepared_[q].law = law_numbers(s, at, material<Dim>(q).thickness());
  }
}

template void Solid::Batch::linearise<2>(const Real*, const Real*, int);
template void Solid::Batch::linearise<3>(const Real*, const Real*, int);

Stiffening<Real> Solid::Batch::mixed_at_stress(Real s) const {
  Stiffening<Real> all{s, s};
  for (int l = 0; l < solid_.loop_.lanes; ++l) {
    const auto one = solid_.law(batch_, l).at_stress(lane(s, l));
    lane(all.psi, l) = one.psi;
    lane(all.q, l) = one.q;
  }
  return all;
}

const Law* Solid::Batch::explicit_law() const {
  for (int q = 0; q < solid_.loop_.points && plane_stress_; ++q) {
    if (xsimd::any(pressure_[q][0] != 0.0)) return nullptr;
  }
  return law_;
}

bool Solid::Batch::mild() const {
  Real r(0.0), psi(0.0);
  for (const Prepared& at : std::span(prepared_, points_))
    r = xsimd::max(r, at.law.s * at.law.softening), psi = xsimd::max(psi, at.law.psi);
  return is_mild(beta * r, psi);
}

Real Solid::Batch::at_strain(const Real& r) const {
  if (law_) return law_->at_strain(r);
  Real all = r;
  for (int l = 0; l < solid_.loop_.lanes; ++l)
    lane(all, l) = solid_.law(batch_, l).at_strain(lane(r, l));
  return all;
}

Real Solid::Batch::energy(const Real& s) const {
  if (law_) return law_->energy(s);
  Real all = s;
  for (int l = 0; l < solid_.loop_.lanes; ++l)
    lane(all, l) = solid_.law(batch_, l).energy(lane(s, l));
  return all;
}

}  // namespace thermosl
