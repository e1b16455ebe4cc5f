#include "heat/heat.h"

#include "fem/kernels/one_point_quadrature.h"
#include "heat/conduction.h"

namespace thermosl {
namespace {

using M = Material;

/// Fourier's law at one point, where `k` is the conductivity.
template <bool Isotropic>
constexpr auto fourier = [](const auto* k, const auto& point, auto& temperature)
    __attribute__((always_inline)) {
  point.set_flux(temperature, 0, conducted(k, Isotropic, point.gradient(temperature, 0)));
};

template <int Dim, bool Isotropic, class T>
void conduct(Operator<T>& op, const PointTable<T>& conductivity) {
  const auto work_on = [&conductivity](int batch) {
    return [row = conductivity[batch]](const auto& point, auto& temperature) {
      fourier<Isotropic>(row[point.index], point, temperature);
    };
  };
  op.kernel = [work_on, &loop = *op.loop](int batch, BatchField<T>& field) {
    loop.template apply<Dim, 1>(batch, field, work_on(batch));
  };
  if constexpr (Dim == 2) {
    op.coefficients = &conductivity;
    op.fused = op.loop->template fused<1>(work_on);
    op.shortcut = one_point_quadrature < 1,
    Isotropic ? 1 : tensor_size(2) > (*op.loop, conductivity, fourier<Isotropic>);
  }
}

template <class T>
Operator<T> conduction(const CellLoop<T>& loop, const PointTable<T>& conductivity, int width,
                       const Constraints& constraints) {
  const int dim = loop.space.dim;
  Operator<T> op{.loop = &loop, .flops_per_point = 4.0 * dim * dim + 1, .held = constraints.held};
  with_dimension(dim, [&](auto d) {
    width == 1 ? conduct<d, true>(op, conductivity) : conduct<d, false>(op, conductivity);
  });
  return op;
}

/// What a given flux carries out of the nodes, whatever the temperature.
void carry(Operator<double>& op, const PointField& flux) {
  op.fused = {}, op.coefficients = nullptr;
  with_dimension(op.loop->space.dim, [&](auto dim) {
    constexpr int count = dim;
    op.kernel = [&flux, &loop = *op.loop](int batch, BatchField<double>& field) {
      loop.apply<count, 1, false>(batch, field, [&](const auto& point, auto& temperature) {
        std::array<Lanes<double>, count> against;
        for (int d = 0; d < count; ++d) against[d] = -flux[batch][point.index * count + d];
        point.set_flux(temperature, 0, against);
      });
    };
  });
}

bool on_any_boundary(const Model& model, const std::function<bool(const Conditions&)>& test) {
  return std::any_of(model.boundaries.begin(), model.boundaries.end(),
                     [&](const Boundary& boundary) { return test(boundary.conditions); });
}

bool slopes_change(const Conditions& c) {
  return Exchange::slope_changes(c) || c.gap_conductance.has_time();
}

bool inflow_changes(const Conditions& c) {
  return Exchange::slope_changes(c) || c.heat_flux.has_time() || c.ambient_temperature.has_time();
}

int conductivity_width(const Model& model) {
  const auto anisotropic = [](const M& m) { return m.any(M::k_xx, M::k_yz); };
  return std::any_of(model.materials.begin(), model.materials.end(), anisotropic)
             ? tensor_size(model.dim)
             : 1;
}

}  // namespace

Heat::Heat(const Model& of, const Level& level, Warnings* warnings, bool steady)
    : model(of),
      supports(model, level.space, 1, warnings),
      exchange(model, level.space, level.loop->rule),
      stores(model.stores_heat && !steady),
      nonlinear(
          model.any(M::conductivity, stores ? M::specific_heat : M::k_yz, &Expression::has_theta) ||
          model.any(M::heat_source, M::heat_source, &Expression::has_theta) ||
          on_any_boundary(model, Exchange::nonlinear)),
      jacobian_changes(nonlinear || model.damage_insulates ||
                       model.changes(M::conductivity, stores ? M::specific_heat : M::k_yz) ||
                       on_any_boundary(model, slopes_change)),
      level_(level),
      width_(conductivity_width(model)),
      outflow_(conduction(*level.loop, conductivity_, width_, supports.constraints())) {
  if (stores) rate.assign(level.space.local(), 0);
  if (stores && model.flux_lags)
    lagging = std::make_unique<LaggingFlux>(model, *level.loop, width_);
  if (!model.gap_faces.empty()) {
    gaps_.push_back(std::make_unique<Gaps>(model, level.space));
    outflow_.springs.push_back(gaps_[0]->springs());
  }
  jacobian_ = outflow_;
  evaluate(nonlinear ? first_temperature() : Field());
  if (lagging) {
    carry(outflow_, lagging->flux);
    conductivity_ = lagging->effective_conductivity(1 / model.problem.time.end.value);
  }
  if (warnings) warn_of_contrast(contrast(), "conductivities", *warnings);
}

void Heat::conduction_at(const Material& material, const Place& place, double* out) const {
  if (lagging) return lagging->law_at(material, place, out);
  std::array<double, 6> tensor{};
  conductivity_at(material, place, width_ == 1 ? 1 : model.dim, tensor.data());
  std::copy_n(tensor.data(), width_, out);
}

/// A second-order equation starts at rest: at first its flux carries the source away.
double Heat::source_at(const Material& material, const Place& place) const {
  const Expression& source = material[M::heat_source];
  if (!lagging || model.problem.time.starts_steady) return source.at(place);
  const double time = model.time(), lag = material.number(M::relaxation_time),
               left = !material[M::conductivity_rate].zero() ? 1
                      : lag > 0                              ? std::exp(-time / lag)
                                                             : 0;
  const AtTime start(model, 0);
  const double first = source.at({place.x, material[M::initial_temperature](place.x)});
  model.set_time(time);
  return source.at(place) - left * first;
}

Field Heat::sources_at(const Field& temperature) const {
  Field sums(level_.space.local(), 0);
  if (!any_nonzero(model, M::heat_source, M::heat_source)) return sums;
  const auto fill = [&](const M& m, const Cell&, const Place& place, double* out) {
    *out = source_at(m, place);
  };
  add_integral(*level_.loop,
               tabulate(model, *level_.loop, M::heat_source, M::heat_source, 1, fill, &temperature),
               sums);
  return sums;
}

Field Heat::capacity_at(const Field& temperature) const {
  Field sums(level_.space.local(), 0);
  const auto fill = [](const M& m, const Cell&, const Place& place, double* out) {
    *out = thermosl::capacity_at(m, place);
  };
  add_integral(
      *level_.loop,
      tabulate(model, *level_.loop, M::heat_capacity, M::specific_heat, 1, fill, &temperature),
      sums);
  level_.space.halo().collect(sums.data(), 1);
  sums.resize(level_.space.owned());
  // From degree 2 on, a node on the axis or on a collapsed edge has none.
  for (double& sum : sums) sum = std::max(sum, 0.0);
  return sums;
}

void Heat::take_conductivity(const Field& temperature) {
  const CellLoop<double>& loop = *level_.loop;
  const auto fill = [&](const M& m, const Cell&, const Place& place, double* out) {
    conduction_at(m, place, out);
  };
  (lagging ? lagging->law : conductivity_) =
      tabulate(model, loop, M::conductivity, M::conductivity_rate,
               lagging ? lagging->numbers() : width_, fill, &temperature);
  if (conducting_.width() == 0) return;
  PointTable<double> left(loop.space.seating.count(), loop.points, width_);
  Array<Lanes<double>> row(loop.points * width_);
  for (int batch = 0; batch < loop.batches; ++batch) {
    for (int k = 0; k < std::ssize(row); ++k)
      row[k] = conducting_[batch][k / width_] * conductivity_[batch][k / width_][k % width_];
    left.append_smoothed(row.data(), 0);
  }
  conductivity_ = std::move(left);
}

void Heat::insulate(const Field& damage, const Field& temperature) {
  constexpr double least_share = 1e-6;  // or a piece that is cut off would have no temperature
  const CellLoop<double>& loop = *level_.loop;
  const auto kept = tabulate(model, loop, M::damage_conductivity, M::damage_conductivity, 1,
                             [](const M& m, const Cell&, const Place&, double* out) {
                               *out = std::max(m.number(M::damage_conductivity), +least_share);
                             });
  conducting_ = PointField(loop, 1);
  for_points_of(loop, damage, {}, [&](int batch, const auto& point, auto& d, auto&) {
    const auto &share = kept[batch][0][0], intact = 1.0 - point.value(d, 0);
    conducting_[batch][point.index] = share + (1.0 - share) * intact * intact;
  });
  take_conductivity(temperature);
}

void Heat::evaluate(const Field& temperature, Warnings* warnings) {
  const bool first = conductivity_.empty();
  if (first || model.changes(M::conductivity, M::conductivity_rate)) take_conductivity(temperature);
  if (stores && (first || model.changes(M::heat_capacity, M::specific_heat)))
    capacity_ = capacity_at(temperature);
  if (on_any_boundary(model, [](const Conditions& c) { return c.temperature.has_time(); }))
    supports.evaluate(warnings);
  if (on_any_boundary(model, [](const Conditions& c) { return c.gap_conductance.has_time(); }) &&
      !gaps_.empty())
    gaps_[0]->evaluate();

  const bool new_sources = model.changes(M::heat_source, M::heat_source) ||
                           (lagging && any_nonzero(model, M::heat_source, M::heat_source)),
             new_inflow = on_any_boundary(model, inflow_changes);
  if (!first && !new_sources && !new_inflow) return;
  load_ = first || new_sources ? sources_at(temperature) : sources_;
  if (first && new_inflow && !new_sources) sources_ = load_;
  films_ = exchange.linearise(temperature, load_);
  outflow_.entries = jacobian_.entries = std::move(films_.entries);
  level_.space.halo().collect(load_.data(), 1);
}

Field Heat::imbalance(const Field& temperature) const {
  Field result(outflow_.size());
  imbalance(temperature.data(), rate.data(), result.data());
  return result;
}

void Heat::imbalance(const double* temperature, const double* its_rate, double* result) const {
  const std::size_t size = outflow_.size();
  if (stores) {
    for (std::size_t i = 0; i < size; ++i) result[i] = capacity_[i] * its_rate[i] - load_[i];
  } else {
    std::transform(load_.data(), load_.data() + size, result, std::negate());
  }
  outflow_.add(1, temperature, result);
}

std::map<std::string, double> Heat::flows(const Field& temperature) const {
  std::map<std::string, double> result = exchange.flows(temperature);
  if (on_any_boundary(model, [](const Conditions& c) { return bool(c.temperature); })) {
    Field outflow = imbalance(temperature);
    if (global_max(model.comm, remainder.empty() ? 0 : 1))
      outflow_.add(1, remainder.data(), outflow.data());
    for (const auto& [name, flow] : supports.reactions(outflow.data())) result[name] += flow[0];
  }
  for (auto& entry : result) entry.second *= model.thickness;
  return result;
}

double Heat::contrast() const {
  return contrast_in(conductivity_, *level_.loop, 0, std::min(width_, model.dim));
}

PointTable<float> Heat::coefficients() const {
  std::erase_if(gaps_, [](const auto& level) { return level->springs().use_count() == 1; });
  for (const auto& level : gaps_) level->evaluate();
  const auto copy = [&](int batch, Lanes<double>* out) {
    const auto row = conductivity_[batch];
    std::copy_n(row[0], (row.stride ? level_.loop->points : 1) * width_, out);
    return row.stride != 0;
  };
  return narrowed(*level_.loop, width_, copy, width_ == 1 ? coefficient_tolerance : 0);
}

std::optional<Array<float>> Heat::lumped() const {
  const bool films = on_any_boundary(model, Exchange::slope_changes);
  if (!stores && !films) return {};
  Field sums = films ? films_.changing : Field(level_.space.local(), 0);
  level_.space.halo().collect(sums.data(), 1);
  for (std::size_t i = 0; i < jacobian_.lumped.size(); ++i) sums[i] += jacobian_.lumped[i];
  return Array<float>(sums.begin(), sums.begin() + level_.space.owned());
}

template <class T>
Operator<T> Heat::on_level(const CellLoop<T>& loop, const PointTable<T>& table) const {
  Operator<T> op = conduction(loop, table, width_, constraints_on(model, loop.space, 1));
  op.entries = Exchange(model, loop.space, loop.rule).fixed_entries();
  if (!model.gap_faces.empty())
    op.springs.push_back(gaps_.emplace_back(std::make_unique<Gaps>(model, loop.space))->springs());
  return op;
}

Operator<float> Heat::on(const CellLoop<float>& loop, const PointTable<float>& table) const {
  return on_level(loop, table);
}

Operator<double> Heat::on(const CellLoop<double>& loop, const PointTable<double>& table) const {
  return on_level(loop, table);
}

}  // namespace thermosl
