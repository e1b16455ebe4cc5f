// The linear operators of mechanics: the Jacobian, and its stand-ins for multigrid.
#include "fem/kernels/one_point_quadrature.h"
#include "mechanics/mechanics.h"
#include "mechanics/strain.h"
#include "mechanics/surface_loads.h"
#include "model/properties.h"

namespace thermosl {
namespace {

using Real = Lanes<double>;

/// `tangent_at(point)` gives anything that applies itself to a strain.
template <int Dim, class T, class TangentAt>
void stiffen(const CellLoop<T>& loop, int batch, BatchField<T>& u, const TangentAt& tangent_at) {
  loop.template apply<Dim, Dim>(batch, u, [&](const auto& point, auto& field) {
    set_stress(point, field, tangent_at(point.index).apply(strain_at(point, field)));
  });
}

/// The tangent is made anew from the stress: that is cheaper than reading a stored one.
template <int Dim>
void apply_jacobian(const Mechanics& mechanics, int batch, BatchField<double>& u) {
  const CellLoop<double>& loop = *mechanics.level().loop;
  u.filter = mechanics.solid.projection();
  if (mechanics.linear()) {
    const Solid::Batch solid(mechanics.solid, batch);
    return stiffen<Dim>(loop, batch, u, [&](int q) { return solid.material<Dim>(q).elasticity; });
  }
  const Solid::Batch solid = mechanics.linearised<Dim>(batch);
  stiffen<Dim>(loop, batch, u, [&](int q) { return solid.response<Dim>(q).tangent; });
}

/// A table holds mu, lambda, and for a nonlinear law the tensor m of the term m (x) m / mu, so
/// that all of its numbers are moduli.
template <int Dim, bool Linear, class T>
void use_table(Operator<T>& op, const PointTable<T>& table) {
  // The zz of a plane-stress tensor meets no strain, so plane strain's formula serves it too.
  const auto physics = []<class Number>(const Number* numbers, const auto& point, auto& u)
      __attribute__((always_inline)) {
    const Elasticity<Dim, Number> isotropic{numbers[1], numbers[0]};
    const auto strain = strain_at(point, u);
    if constexpr (Linear) {
      set_stress(point, u, isotropic.apply(strain));
    } else {
      const Tangent<Dim, Number> tangent{isotropic, Number(1) / numbers[0],
                                         Symmetric<Dim, Number>::load(numbers + 2)};
      set_stress(point, u, tangent.apply(strain));
    }
  };
  op.kernel = [physics, &table, &loop = *op.loop](int batch, BatchField<T>& u) {
    table.prefetch(batch + 2);
    const auto row = table[batch];
    loop.template apply<Dim, Dim>(
        batch, u, [&](const auto& point, auto& field) { physics(row[point.index], point, field); });
  };
  op.coefficients = &table;
  if constexpr (Dim == 2)
    op.shortcut = one_point_quadrature < 2,
    Linear ? 2 : 2 + tensor_size(2) > (*op.loop, table, physics);
}

template <int Dim>
PointTable<float> tabulate_tangent(const Mechanics& mechanics, Calm& calm) {
  using Tensor = Symmetric<Dim, Real>;
  const CellLoop<double>& loop = *mechanics.level().loop;
  const bool linear = mechanics.linear();
  const int width = linear ? 2 : 2 + Tensor::size;
  const auto fill = [&](int batch, Real* out) {
    const Solid::Batch solid =
        linear ? Solid::Batch(mechanics.solid, batch) : mechanics.linearised<Dim>(batch);
    const bool varies = !linear || solid.moduli_vary();
    calm.restart_drift(batch, linear || solid.mild());
    for (int q = 0; q < (varies ? loop.points : 1); ++q, out += width) {
      auto elasticity = solid.material<Dim>(q).elasticity;
      if (!linear) {
        const auto tangent = solid.response<Dim>(q).tangent;
        elasticity = tangent.isotropic;
        (sqrt(tangent.c * elasticity.mu) * tangent.m).store(out + 2);
      }
      out[0] = elasticity.mu, out[1] = elasticity.lambda;
      if (mechanics.solid.projection()) out[1] = xsimd::min(out[1], unlocked_ratio * out[0]);
    }
    return varies;
  };
  return narrowed(loop, width, fill, coefficient_tolerance);
}

template <class T>
Operator<T> stiffness(const Model& model, const CellLoop<T>& loop, const Constraints& constraints) {
  const int dim = model.dim, to_strain_and_back = 4 * dim * dim * dim + 2 * dim;
  const int apply_tangent = tensor_size(dim) * (model.nonlinear ? 5 : 1) + 6;
  return {.loop = &loop,
          .width = dim,
          .flops_per_point = 1.0 * to_strain_and_back + apply_tangent,
          .held = constraints.held,
          .rollers = constraints.rollers,
          .pinned = constraints.pinned};
}

}  // namespace

template <class T>
Operator<T> Mechanics::from_table(const CellLoop<T>& loop, const PointTable<T>& table) const {
  Operator<T> op = stiffness(model_, loop, constraints_on(model_, loop.space, model_.dim));
  with_dimension(model_.dim, [&](auto dim) {
    model_.nonlinear ? use_table<dim, false>(op, table) : use_table<dim, true>(op, table);
  });
  for (const auto& entry : foundations_)
    op.springs.push_back(foundation_of(model_, *entry.first, loop.space, loop.rule));
  if (contact) op.springs.push_back(contact->springs_on(loop.space));
  return op;
}

Mechanics::Mechanics(const Model& model, const Level& level, const Field& temperature,
                     Warnings* warnings)
    : supports(model, level.space, model.dim, warnings),
      solid(model, level, temperature),
      model_(model),
      level_(level),
      loop_(*level.loop),
      jacobian_(stiffness(model, loop_, supports.constraints())),
      calm_(loop_.batches),
      warnings_(warnings) {
  if (warnings) warn_of_contrast(solid.contrast(), "moduli", *warnings);
  for (const Boundary& boundary : model.boundaries) {
    if (boundary.conditions.stiffness)
      jacobian_.springs.push_back(foundations_[&boundary] =
                                      foundation_of(model, boundary, level.space, loop_.rule));
  }
  if (!model.contact_faces.empty()) contact = std::make_unique<Contact>(model, level.space);
  if (contact) jacobian_.springs.push_back(contact->springs());
  const auto kernel = model.dim == 2 ? apply_jacobian<2> : apply_jacobian<3>;
  jacobian_.kernel = [this, kernel](int batch, BatchField<double>& u) { kernel(*this, batch, u); };
  if (linear() && !solid.projection()) {
    jacobian_.coefficients = &solid.moduli();
    jacobian_.fused = loop_.fused<2>([this](int batch) {
      return [row = solid.moduli()[batch]](const auto& point, auto& field) {
        const Elasticity<2, Real> hooke{row[point.index][0], row[point.index][1]};
        set_stress(point, field, hooke.apply(strain_at(point, field)));
      };
    });
  }
  // Each root, quotient and power of the law counts as one operation.
  jacobian_.flops_for_coefficients = model.nonlinear ? 3 * tensor_size(model.dim) + 27 : 0;
}

void Mechanics::load_by(const Field& temperature) {
  solid.load_by(temperature);
  reactions_.reset(), energy_.reset();
  if (!model_.in_time) return;
  supports.evaluate(warnings_);
  if (model_.changes(Material::lambda, Material::poisson)) calm_ = Calm(loop_.batches);
  for (const auto& [boundary, springs] : foundations_) {
    if (boundary->conditions.stiffness.has_time())
      springs->stiffness = foundation_of(model_, *boundary, level_.space, loop_.rule)->stiffness;
  }
}

bool Mechanics::stiffness_changes() const {
  return model_.changes(Material::lambda, Material::poisson) ||
         std::any_of(foundations_.begin(), foundations_.end(), [](const auto& entry) {
           return entry.first->conditions.stiffness.has_time();
         });
}

PointTable<float> Mechanics::coefficients() const {
  if (contact) contact->update_levels();
  return model_.dim == 2 ? tabulate_tangent<2>(*this, calm_) : tabulate_tangent<3>(*this, calm_);
}

double Mechanics::bulk_ratio(const PointTable<float>& table) const {
  const int seats = level_.space.seating.count(), stride = seats / 1000 + 1;
  double sum = 0;
  for (int seat = 0; seat < seats; seat += stride)
    sum += table.at(seat, 0)[table.lanes] / *table.at(seat, 0);
  return sum * stride / std::max(seats, 1);
}

Operator<float> Mechanics::on(const CellLoop<float>& loop, const PointTable<float>& table) const {
  return from_table(loop, table);
}

Operator<double> Mechanics::on(const CellLoop<double>& loop,
                               const PointTable<double>& table) const {
  return from_table(loop, table);
}

}  // namespace thermosl
