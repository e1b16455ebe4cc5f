#include "heat/heat.h"

#include "fem/cell_sampler.h"
#include "fem/kernels/one_point_quadrature.h"
#include "material/symmetric.h"
#include "model/properties.h"

namespace thermosl {
namespace {

/// Fourier's law at one point, where `k` is the conductivity.
template <int Dim, bool Isotropic>
constexpr auto fourier = [](const auto* k, const auto& point, auto& temperature)
    __attribute__((always_inline)) {
  const auto gradient = point.gradient(temperature, 0);
  auto flux = gradient;
  for (int i = 0; i < Dim; ++i) {
    flux[i] *= k[Isotropic ? 0 : i];
    for (int j = 0; j < Dim && !Isotropic; ++j) {
      if (j != i) flux[i] += k[Symmetric<Dim, double>::index(i, j)] * gradient[j];
    }
  }
  point.set_flux(temperature, 0, flux);
};

template <int Dim, bool Isotropic, class T>
void conduct(Operator<T>& op, const PointTable<T>& conductivity) {
  const auto work_on = [&conductivity](int batch) {
    return [row = conductivity[batch]](const auto& point, auto& temperature) {
      fourier<Dim, Isotropic>(row[point.index], point, temperature);
    };
  };
  op.kernel = [work_on, &loop = *op.loop](int batch, BatchField<T>& field) {
    loop.template apply<Dim, 1>(batch, field, work_on(batch));
  };
  if constexpr (Dim == 2) {
    op.fused = op.loop->template fused<1>(work_on);
    op.shortcut = one_point_quadrature < 1,
    Isotropic ? 1 : tensor_size(2) > (*op.loop, conductivity, fourier<2, Isotropic>);
  }
}

/// Calls visit(boundary, cell, point, area) where a flux or a film acts.
template <class Visit>
void for_exchange_points(const Model& model, const Space& space, const Quadrature& rule,
                         const Visit& visit) {
  agree(model.comm, [&] {
    for (const Boundary& boundary : model.boundaries) {
      if (!boundary.conditions.heat_flux && !boundary.conditions.film_coefficient) continue;
      for_face_points(space, boundary.parts, rule, model.axisymmetric,
                      [&](int cell, const MappedPoint& point, const Vector3& area) {
                        visit(boundary, cell, point, length(area));
                      });
    }
  });
}

std::vector<BoundaryEntry> film_entries(const Model& model, const Space& space,
                                        const Quadrature& rule) {
  std::map<std::pair<int, int>, double> sums;
  for_exchange_points(
      model, space, rule,
      [&](const Boundary& boundary, int cell, const MappedPoint& point, double area) {
        const double film = not_negative(boundary.conditions.film_coefficient, point.x);
        const auto weights = slot_weights(space, cell, point.reference);
        for (int i = 0; i < space.slots; ++i) {
          for (int j = 0; j < space.slots && film * weights[i] != 0; ++j) {
            if (weights[j] != 0)
              sums[{space.nodes(cell)[i], space.nodes(cell)[j]}] +=
                  film * area * weights[i] * weights[j];
          }
        }
      });
  std::vector<BoundaryEntry> entries;
  entries.reserve(sums.size());
  for (const auto& [nodes, value] : sums) entries.push_back({nodes.first, nodes.second, value});
  return entries;
}

template <class T>
Operator<T> conduction(const Model& model, const CellLoop<T>& loop,
                       const PointTable<T>& conductivity) {
  Operator<T> op{.loop = &loop,
                 .flops_per_point = 4.0 * model.dim * model.dim + 1,
                 .held = constraints_on(model, loop.space, 1).held,
                 .entries = film_entries(model, loop.space, loop.rule)};
  with_dimension(model.dim, [&](auto dim) {
    conductivity.width() == 1 ? conduct<dim, true>(op, conductivity)
                              : conduct<dim, false>(op, conductivity);
  });
  return op;
}

/// What flows in per area, where the body has this temperature.
double inflow(const Conditions& conditions, const Vector3& x, double temperature) {
  return conditions.heat_flux(x) + not_negative(conditions.film_coefficient, x) *
                                       (conditions.ambient_temperature(x) - temperature);
}

}  // namespace

Heat::Heat(const Model& model, const Level& level, Warnings* warnings)
    : supports(model, level.space, 1, warnings),
      model_(model),
      level_(level),
      load_(level.space.local(), 0) {
  const Space& space = level.space;
  const bool isotropic =
      std::none_of(model.materials.begin(), model.materials.end(),
                   [](const Material& m) { return m.any(Material::k_xx, Material::k_yz); });
  const int width = isotropic ? 1 : tensor_size(model.dim);
  conductivity_ =
      tabulate(model, *level.loop, Material::conductivity, Material::k_yz, width,
               [&](const Material& material, const Cell&, const Vector3& x, double* out) {
                 std::array<double, 6> tensor{};
                 conductivity_at(material, x, isotropic ? 1 : model.dim, tensor.data());
                 std::copy_n(tensor.data(), width, out);
               });
  if (warnings) warn_of_contrast(contrast(), "conductivities", *warnings);
  operator_ = conduction(model, *level.loop, conductivity_);
  add_volume_load(model, *level.loop, Material::heat_source, 1, load_);
  for_exchange_points(
      model, space, level.loop->rule,
      [&](const Boundary& boundary, int cell, const MappedPoint& point, double area) {
        add_face_load(space, cell, slot_weights(space, cell, point.reference),
                      {area * inflow(boundary.conditions, point.x, 0), 0}, 1, load_);
      });
  space.halo().collect(load_.data(), 1);
}

Field Heat::imbalance(const Field& temperature) const {
  Field result(operator_.size());
  std::transform(load_.begin(), load_.begin() + level_.space.owned(), result.begin(),
                 std::negate());
  operator_.add(1, temperature.data(), result.data());
  return result;
}

std::map<std::string, double> Heat::flows(const Field& temperature) const {
  std::map<std::string, double> result;
  for (const Boundary& boundary : model_.boundaries) {
    if (boundary.conditions.heat_flux || boundary.conditions.film_coefficient)
      result[boundary.name];
  }
  for_exchange_points(
      model_, level_.space, level_.loop->rule,
      [&](const Boundary& boundary, int cell, const MappedPoint& point, double area) {
        const double here =
            CellField(level_.space, cell, temperature.data(), 1).value(point.reference)[0];
        result[boundary.name] += area * inflow(boundary.conditions, point.x, here);
      });
  for (auto& entry : result) entry.second = global_sum(model_.comm, entry.second);
  Field outflow = imbalance(temperature);
  if (global_max(model_.comm, remainder.empty() ? 0 : 1))
    operator_.add(1, remainder.data(), outflow.data());
  for (const auto& [name, flow] : supports.reactions(outflow.data())) result[name] += flow[0];
  for (auto& entry : result) entry.second *= model_.thickness;
  return result;
}

double Heat::contrast() const {
  return contrast_in(conductivity_, *level_.loop, 0, std::min(conductivity_.width(), model_.dim));
}

PointTable<float> Heat::coefficients() const {
  const int width = conductivity_.width(), points = level_.loop->points;
  const auto copy = [&](int batch, Lanes<double>* out) {
    const auto row = conductivity_[batch];
    std::copy_n(row[0], (row.stride ? points : 1) * width, out);
    return row.stride != 0;
  };
  return narrowed(*level_.loop, width, copy, width == 1 ? coefficient_tolerance : 0);
}

Operator<float> Heat::on(const CellLoop<float>& loop, const PointTable<float>& table) const {
  return conduction(model_, loop, table);
}

Operator<double> Heat::on(const CellLoop<double>& loop, const PointTable<double>& table) const {
  return conduction(model_, loop, table);
}

}  // namespace thermosl
