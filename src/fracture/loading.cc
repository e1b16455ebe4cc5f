#include "fracture/loading.h"

#include "base/matrix3.h"
#include "material/single_point.h"
#include "model/local_solid.h"
#include "model/properties.h"

namespace thermosl {
namespace {

using M = Material;

/// Calls visit(d, distance, before, after) with the places a small step to each side along each
/// axis.
void for_neighbours(const Place& place, const Vector3& rise, int dim, double cell_size,
                    const auto& visit) {
  for (int d = 0; d < dim; ++d) {
    Vector3 step;
    step[d] = 1e-3 * cell_size;
    visit(d, 2 * step[d], Place{place.x - step, place.theta - dot(rise, step)},
          Place{place.x + step, place.theta + dot(rise, step)});
  }
}

bool has_closed_form(const Material& m) {
  const Constitution& solid = m.solid;
  return solid.law->shape() != TangentShape::full && !solid.anisotropic && !solid.prestrained &&
         !solid.directional_expansion && !m[M::elongation] && !m[M::expansion_datum] &&
         m.uniform(M::law);
}

bool expands_plainly(const Material& m) {
  return m.solid.expands && m.solid.uniform && coupling_of(m) == Coupling::strain &&
         m[M::expansion].constant() && m[M::reference_temperature].constant() &&
         m[M::force_x].zero() && m[M::force_y].zero() && m[M::force_z].zero();
}

}  // namespace

Moduli::Tensor free_strain_of(const Material& material, const Place& place) {
  return thermal_strain_at(material, place) + prestrain_at(material, place);
}

bool is_symmetric_strain(const Model& model, const Moduli::Tensor& strain) {
  constexpr double most_shear = 0.1, rounding = 1e-12;
  // Mode III is antisymmetric.
  const double shear = model.antiplane
                           ? std::abs(strain[strain.index(0, 2)])
                           : std::hypot(strain[strain.index(0, 1)], strain[strain.index(1, 2)]);
  return shear <= most_shear * std::sqrt(contract(strain, strain)) + rounding;
}

Quadrature crowded_rule() {
  Quadrature rule = gauss(8);
  for (std::size_t i = 0; i < rule.points.size(); ++i) {
    const double t = rule.points[i];
    rule.points[i] = t * t * (3 - 2 * t);
    rule.weights[i] *= 6 * t * (1 - t);
  }
  return rule;
}

LoadedCell::LoadedCell(const Solution& solution, int cell)
    : LoadedCell(
          solution, solution.level.space.forest->cells()[cell],
          {solution.level.space, cell, solution.level.space.coordinates().data(),
           solution.model.dim},
          solution.displacement_in(cell),
          solution.model.solves_heat
              ? std::optional(CellField(solution.level.space, cell, solution.temperature.data(), 1))
              : std::nullopt) {}

LoadedCell::LoadedCell(const Solution& solution, const Cell& cell, CellField positions,
                       CellField displacement, std::optional<CellField> solved_temperature)
    : box(cell),
      size(cell_size(solution.model.mesh(), cell)),
      coordinates(std::move(positions)),
      u(std::move(displacement)),
      solution_(solution),
      model_(solution.model),
      material_(model_.material(cell.tree)),
      temperature_(std::move(solved_temperature)),
      has_closed_form_(has_closed_form(material_)),
      moduli_have_position_(material_.any(M::constitutive, &Expression::has_position)) {
  if (temperature_ && has_closed_form_ && expands_plainly(material_))
    plain_ = {material_[M::expansion].at({}), material_[M::reference_temperature].at({})};
}

Place LoadedCell::place(const ReferencePoint& point, const Vector3& x) const {
  return {x, temperature_ ? temperature_->value(point)[0] : material_[M::temperature](x)};
}

Vector3 LoadedCell::temperature_gradient(const MappedPoint& point) const {
  return temperature_ ? point.gradient(*temperature_)[0]
                      : material_[M::temperature].gradient(point.x, model_.dim, size);
}

Moduli::Tensor LoadedCell::free_strain(const ReferencePoint& point, const Vector3& x) const {
  return free_strain_of(material_, place(point, x));
}

Vector3 LoadedCell::body_force(const Vector3& x) const {
  const Place place{x, 0};
  return {material_[M::force_x].at(place), material_[M::force_y].at(place),
          material_[M::force_z].at(place)};
}

Vector3 LoadedCell::force(const MappedPoint& point, const Place& here) const {
  if (coupling_of(material_) != Coupling::gradient) return body_force(point.x);
  return body_force(point.x) + thermal_force_at(material_, here, temperature_gradient(point));
}

Loading LoadedCell::loading(const MappedPoint& point, const MechanicalValues& values) const {
  if (!temperature_) return loading({point.x, 0}, {}, values);
  return loading(place(point.reference, point.x), temperature_gradient(point), values);
}

Loading LoadedCell::loading(Place here, Vector3 gradient, const MechanicalValues& values) const {
  if (!temperature_) {
    here.theta = material_[M::temperature](here.x);
    gradient = material_[M::temperature].gradient(here.x, model_.dim, size);
  }
  Loading result{body_force(here.x)};
  if (coupling_of(material_) == Coupling::gradient)
    result.force += thermal_force_at(material_, here, gradient);
  has_closed_form_ ? add_in_closed_form(here, gradient, values, result)
                   : add_by_differences(here, gradient, values, result);
  return result;
}

void LoadedCell::add_in_closed_form(const Place& here, const Vector3& gradient,
                                    const MechanicalValues& values, Loading& loading) const {
  const Coupling coupling = coupling_of(material_);
  // What varies only with the temperature needs a difference along one direction.
  const double steepness = length(gradient);
  const Vector3 uphill = steepness > 0 ? 1 / steepness * gradient : Vector3();
  if (material_.solid.expands && coupling != Coupling::gradient) {
    const auto slope = [&](int property) {
      const Expression& formula = material_[property];
      if (formula.has_position()) return formula.gradient(here, gradient, model_.dim, size);
      if (!formula.has_theta()) return Vector3();
      return formula.gradient(here, {steepness, 0}, 1, size)[0] * uphill;
    };
    const double expansion = material_[M::expansion].at(here);
    const double rise = here.theta - material_[M::reference_temperature](here.x);
    loading.thermal = expansion * rise;
    loading.thermal_gradient =
        rise * slope(M::expansion) + expansion * (gradient - slope(M::reference_temperature));
  }
  Moduli::Tensor strain = Moduli::Tensor::load(&values[AtPoint::strain]);
  const bool by_pressure = coupling == Coupling::stress;
  const double by_thermal_strain = by_pressure
                                       ? trace(moduli_at(material_, here).stress(strain))
                                       : trace(Moduli::Tensor::load(&values[AtPoint::stress]));
  loading.change = -by_thermal_strain * loading.thermal_gradient;
  if (material_.solid.uniform) return;

  for (int d = 0; d < 3 && !by_pressure; ++d) strain[d] -= loading.thermal;
  const auto add = [&](int d, double distance, const Place& before, const Place& after) {
    const Moduli::Tensor rise =
        moduli_at(material_, after).stress(strain) - moduli_at(material_, before).stress(strain);
    double change = values[AtPoint::psi] * contract(rise, strain) / 2;
    if (by_pressure) change -= loading.thermal * trace(rise);
    if (moduli_have_position_) {
      loading.change[d] += change / distance;
    } else {
      loading.change += change / distance * uphill;
    }
  };
  moduli_have_position_ ? for_neighbours(here, gradient, model_.dim, size, add)
                        : for_neighbours(here, {steepness, 0}, 1, size, add);
}

/// At a fixed strain, the energy changes as minus the complementary energy does at a fixed stress.
void LoadedCell::add_by_differences(const Place& here, const Vector3& gradient,
                                    const MechanicalValues& values, Loading& loading) const {
  using Tensor = Moduli::Tensor;
  const Constitution& solid = material_.solid;
  const bool strained = solid.expands || solid.prestrained;
  if (!strained && solid.uniform) return;
  const Tensor strain = Tensor::load(&values[AtPoint::strain]);
  const Tensor stress =
      Tensor::load(&values[AtPoint::stress]) + free_state_at(material_, here).stress;
  const auto complementary_potential = [&](const Place& there) {
    const FreeState free = free_state_at(material_, there);
    const double work = contract(stress, free.strain) + contract(free.stress, strain);
    if (solid.uniform) return work;
    return work +
           SinglePoint(*solid.law, moduli_at(material_, there), law_values_at(material_, there))
               .complementary_energy(stress);
  };
  if (strained && solid.law->linear())
    loading.free_strain = {as_matrix(free_strain_of(material_, here))};
  for_neighbours(
      here, gradient, model_.dim, size,
      [&](int d, double distance, const Place& before, const Place& after) {
        loading.change[d] =
            (complementary_potential(before) - complementary_potential(after)) / distance;
        // Only the integrals along a front need these.
        if (!loading.free_strain || model_.dim == 2) return;
        loading.free_strain->slopes[d] = as_matrix(
            1 / distance * (free_strain_of(material_, after) - free_strain_of(material_, before)));
      });
}

double LoadedCell::contact_pressure(const Part& face, const ReferencePoint& point) const {
  const Contact* contact = solution_.mechanics->contact.get();
  if (!contact) return 0;
  return contact->pressure_at(face, box.in_tree(point.place));
}

double LoadedCell::contact_energy(const Part& face, const ReferencePoint& point,
                                  const Vector3& x) const {
  const double pressure = contact_pressure(face, point);
  return pressure == 0 ? 0 : pressure * pressure / moduli_at(material_, place(point, x)).shear();
}

Matrix3 LoadedCell::as_the_law_sees(Matrix3 gradient, const MechanicalValues& values) const {
  for (int d = 0; d < model_.dim && model_.problem.projected_dilatation.value; ++d)
    gradient[d][d] = values[AtPoint::strain + d];
  return gradient;
}

Vector3 LoadedCell::traction(const Part& face, std::span<const Boundary* const> on_face,
                             const ReferencePoint& point, const Vector3& x, const Vector3& normal,
                             const Matrix3& stress) const {
  const Mechanics& mechanics = *solution_.mechanics;
  Vector3 sum;
  if (!mechanics.jacobian().springs.empty())
    sum = mechanics.support_traction(face, box.in_tree(point.place), u.value(point), normal);
  for (const Boundary* boundary : on_face) {
    if (boundary->loaded())
      sum += boundary->traction(x, normal) + 1 / boundary->extent * boundary->force();
  }
  for (const Boundary* boundary : on_face) {
    if (boundary->conditions.normal_displacement)
      sum += dot(times(stress, normal) - sum, normal) * normal;
    for (const int d : model_.displacement.axes()) {
      if (boundary->conditions.displacement[d]) sum[d] = dot(stress[d], normal);
    }
  }
  return sum;
}

std::vector<double> temperatures_for_moduli(const Solution& solution,
                                            std::span<const TreePoint> places) {
  return solution.model.any(M::constitutive, &Expression::has_theta)
             ? temperatures_at(solution, places)
             : std::vector<double>(places.size());
}

std::vector<double> temperatures_at(const Solution& solution, std::span<const TreePoint> places) {
  const Model& model = solution.model;
  const Space& space = solution.level.space;
  std::vector<double> sums(places.size()), counts = sums;
  agree(model.comm, [&] {
    for (std::size_t i = 0; i < places.size(); ++i) {
      const Vector3 x = model.mesh().maps[places[i].tree](places[i].reference);
      for (const auto& [cell, reference] : space.forest->cells_at(places[i])) {
        sums[i] += LoadedCell(solution, cell).place({space, reference}, x).theta;
        ++counts[i];
      }
    }
  });
  sum_each(model.comm, sums);
  sum_each(model.comm, counts);
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] /= counts[i];
  return sums;
}

double interface_term(const Matrix3& gradient, const MechanicalValues& values,
                      const Vector3& normal) {
  return values[AtPoint::potential] -
         dot(times(tensor_in(values, AtPoint::stress), normal), times(gradient, normal));
}

}  // namespace thermosl
