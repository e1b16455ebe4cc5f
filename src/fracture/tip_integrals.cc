// J by the domain integral, and K_I and K_II by the interaction integral. docs/fracture.md has
// the formulas. Each has the form: integral of (flux . grad q + source q), where q falls from 1 at
// the tip to 0 at a domain's rim, less the integral of (flux . n) q over the crack's faces.
#include <numbers>

#include "fem/cell_sampler.h"
#include "fracture/crack_tips.h"
#include "fracture/near_tip_field.h"
#include "mechanics/point_values.h"
#include "model/properties.h"

namespace thermosl {
namespace {

using M = Material;
constexpr std::array domain_shares{1.0, 0.75, 0.5};

Vector3 times(const Matrix3& m, const Vector3& v) {
  return {dot(m[0], v), dot(m[1], v), dot(m[2], v)};
}
double inner(const Matrix3& a, const Matrix3& b) {
  return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2]);
}
double trace(const Matrix3& m) { return m[0][0] + m[1][1] + m[2][2]; }

/// The integrand of J, of mode I or of mode II. The flux is stress . moved + rest: on a face, the
/// known traction stands for stress . n.
struct Integrand {
  Vector3 moved, rest;
  double source = 0;
};

class TipIntegrals {
 public:
  TipIntegrals(const CrackTip& tip, const Solution& solution)
      : tip_(tip),
        solution_(solution),
        model_(solution.model),
        space_(solution.level.space),
        material_(model_.material(tip.place.tree)),
        values_(*solution.mechanics, solution.displacement),
        weights_(space_.local() * 3) {
    for (std::size_t node = 0; node < space_.local(); ++node) {
      const double r = length(space_.position(node) - tip.x) / tip.radius;
      for (int k = 0; k < 3; ++k) {
        const double t = std::clamp((1 - r / domain_shares[k]) / 0.75, 0.0, 1.0);
        weights_[3 * node + k] = t * t * (3 - 2 * t);
      }
    }
    measure_tip();
  }

  TipResult result() {
    agree(model_.comm, [&] {
      add_cells();
      add_faces();
    });
    for (Vector3& sum : sums_) sum_each(model_.comm, sum);
    const auto mean = [](const Vector3& v) { return (v[0] + v[1] + v[2]) / 3; };
    const auto range = [](const Vector3& v) {
      return std::max({v[0], v[1], v[2]}) - std::min({v[0], v[1], v[2]});
    };
    TipResult result{tip_.x, "", mean(sums_[0]),
                     range(sums_[0]) / (std::abs(mean(sums_[0])) + 1e-300)};
    result.resolved = domain_shares.back() * tip_.radius > tip_cell_size_ / space_.degree;
    if (linear()) {
      const double half_modulus = 2 * mu_ * (lambda_ + mu_) / (lambda_ + 2 * mu_);  // E' / 2
      result.K = {half_modulus * mean(sums_[1]), half_modulus * mean(sums_[2])};
      result.K_spread = std::max(range(sums_[1]), range(sums_[2])) /
                        (std::hypot(mean(sums_[1]), mean(sums_[2])) + 1e-300);
    }
    return result;
  }

 private:
  /// A cell's fields.
  struct OnCell {
    CellField u, q;
    std::optional<CellField> temperature;
    double size, angle;
  };

  [[nodiscard]] bool linear() const { return material_.number(M::limit_beta) == 0; }
  [[nodiscard]] Coupling coupling() const { return Coupling(material_.number(M::coupling)); }
  [[nodiscard]] bool inside(int cell) const {
    return std::any_of(space_.nodes(cell), space_.nodes(cell) + space_.slots,
                       [&](std::size_t n) { return weights_[3 * n] > 0; });
  }
  [[nodiscard]] OnCell on(int cell) const {
    const Cell& box = space_.forest->cells()[cell];
    OnCell fields{{space_, cell, solution_.displacement.data(), 2},
                  {space_, cell, weights_.data(), 3},
                  {},
                  cell_size(model_.mesh(), box),
                  tip_.angle_to(model_.mesh().maps[box.tree](box.in_tree({0.5, 0.5})))};
    if (model_.solves_heat)
      fields.temperature.emplace(space_, cell, solution_.temperature.data(), 1);
    return fields;
  }
  [[nodiscard]] double temperature(const OnCell& cell, const ReferencePoint& point,
                                   const Vector3& x) const {
    return cell.temperature ? cell.temperature->value(point)[0] : material_[M::temperature](x);
  }
  [[nodiscard]] double thermal_strain(const Vector3& x, double theta) const {
    if (!model_.has_temperature() || coupling() == Coupling::gradient) return 0;
    return material_[M::expansion](x) * (theta - material_[M::reference_temperature](x));
  }

  /// The moduli at the tip, and the strain in the plane that causes no stress there.
  void measure_tip() {
    std::array<double, 3> sums{};  // cells, their free strain and their size
    agree(model_.comm, [&] {
      const auto [lambda, mu] = moduli_at(material_, tip_.x);
      mu_ = mu, lambda_ = model_.plane_stress ? 2 * lambda * mu / (lambda + 2 * mu) : lambda;
      const double poisson = model_.plane_stress ? 0 : lambda / (2 * (lambda + mu));
      for (const auto& [cell, reference] : space_.forest->cells_at(tip_.place)) {
        const OnCell fields = on(cell);
        const ReferencePoint point(space_, reference);
        const double hoop = model_.axisymmetric ? fields.u.value(point)[0] / tip_.x[0] : 0;
        const double thermal = thermal_strain(tip_.x, temperature(fields, point, tip_.x));
        sums = {1, (1 + poisson) * thermal - poisson * hoop, fields.size};
      }
    });
    sum_each(model_.comm, sums);
    free_strain_ = sums[1] / sums[0], tip_cell_size_ = sums[2] / sums[0];
  }

  /// The body force, and the derivative ahead of the potential at a fixed strain.
  [[nodiscard]] std::pair<Vector3, double> loading(const OnCell& cell, const MappedPoint& point,
                                                   const MechanicalValues& values) const {
    const Vector3& x = point.x;
    const auto slope = [&](int property) {
      return dot(material_[property].gradient(x, 2, cell.size), tip_.ahead);
    };
    const auto [lambda, mu] = moduli_at(material_, x);
    const double step = 1e-3 * cell.size, bulk = 3 * lambda + 2 * mu;
    const Moduli before = moduli_at(material_, x - step * tip_.ahead),
                 after = moduli_at(material_, x + step * tip_.ahead);
    const double d_lambda = (after.lambda - before.lambda) / (2 * step),
                 d_mu = (after.mu - before.mu) / (2 * step);

    Vector3 force(material_[M::force_x](x), material_[M::force_y](x));
    Matrix3 strain = tensor_in(values, AtPoint::strain);
    double change = 0;
    if (model_.has_temperature()) {
      const double theta = temperature(cell, point.reference, x),
                   expansion = material_[M::expansion](x);
      const Vector3 gradient = cell.temperature
                                   ? point.gradient(*cell.temperature)[0]
                                   : material_[M::temperature].gradient(x, 2, cell.size);
      const double thermal = thermal_strain(x, theta);
      const double d_thermal =
          slope(M::expansion) * (theta - material_[M::reference_temperature](x)) +
          expansion * (dot(gradient, tip_.ahead) - slope(M::reference_temperature));
      if (coupling() == Coupling::gradient) {
        force += -expansion * bulk * gradient;
      } else if (coupling() == Coupling::stress) {
        change = -trace(strain) * (bulk * d_thermal + (3 * d_lambda + 2 * d_mu) * thermal);
      } else {
        change = -trace(tensor_in(values, AtPoint::stress)) * d_thermal;
        for (int d = 0; d < 3; ++d) strain[d][d] -= thermal;
      }
    }
    change += values[AtPoint::psi] *
              (d_lambda * trace(strain) * trace(strain) / 2 + d_mu * inner(strain, strain));
    return {force, change};
  }

  /// In axisymmetry J is weighted by the radius, while the interaction integrals are those of a
  /// plane body in which the hoop stress acts as a body force.
  [[nodiscard]] std::array<Integrand, 3> integrands(const OnCell& cell, const MappedPoint& point,
                                                    const MechanicalValues& values,
                                                    bool with_sources) const {
    const Vector3 &x = point.x, &ahead = tip_.ahead;
    const Matrix3 stress = tensor_in(values, AtPoint::stress);
    Matrix3 gradient = point.gradient(cell.u);
    auto [force, change] = with_sources ? loading(cell, point, values) : std::pair(Vector3(), 0.0);
    const double potential = values[AtPoint::potential],
                 weight = model_.axisymmetric ? x[0] / tip_.x[0] : 1;
    double source = -change - dot(force, times(gradient, ahead));
    if (model_.axisymmetric) {
      source += (stress[2][2] * values[AtPoint::strain + 2] - potential) * ahead[0] / x[0];
      force += (1 / x[0]) * Vector3(stress[0][0] - stress[2][2], stress[0][1]);
    }
    std::array<Integrand, 3> result{
        {{weight * times(gradient, ahead), -weight * potential * ahead, weight * source}}};
    if (!linear()) return result;

    for (int d = 0; d < 2; ++d) gradient[d][d] -= free_strain_;
    const Vector3 offset = x - tip_.x;
    const double angle =
        cell.angle +
        std::remainder(std::atan2(cross(ahead, offset)[2], dot(ahead, offset)) - cell.angle,
                       2 * std::numbers::pi);
    for (int mode = 0; mode < 2; ++mode) {
      const NearTipField other = near_tip_field(mode, lambda_, mu_, ahead, length(offset), angle);
      result[1 + mode] = {
          other.displacement_ahead,
          times(other.stress, times(gradient, ahead)) - inner(other.stress, gradient) * ahead,
          inner(stress, other.strain_ahead) - inner(other.stress_ahead, gradient) -
              dot(force, other.displacement_ahead)};
    }
    return result;
  }

  void add_cells() {
    const auto points = quadrature_points(space_, solution_.level.loop->rule);
    // The near-tip field is no polynomial, and needs more points than the solution.
    const auto finer = quadrature_points(space_, gauss(solution_.level.loop->order + 2));
    for (int cell = 0; cell < space_.cells(); ++cell) {
      if (!inside(cell)) continue;
      const OnCell fields = on(cell);
      const CellField coordinates(space_, cell, space_.coordinates().data(), 2);
      const bool near = linear() && length(coordinates.nodal[0] - tip_.x) < 6 * fields.size;
      int q = 0;
      for (const ReferencePoint& reference : near ? finer : points) {
        const MappedPoint point(coordinates, reference, 2);
        const MechanicalValues values =
            near ? values_.at(cell, reference.place) : values_.at(cell, q++);
        const auto terms = integrands(fields, point, values, true);
        const Matrix3 slopes = point.gradient(fields.q),
                      stress = tensor_in(values, AtPoint::stress);
        for (int k = 0; k < 3; ++k) {
          const Vector3 flux = times(stress, terms[k].moved) + terms[k].rest;
          sums_[k] +=
              point.volume * (times(slopes, flux) + terms[k].source * fields.q.value(reference));
        }
      }
    }
  }

  void add_faces() {
    // Crowded to both ends of an edge, which makes an inverse root at the tip smooth.
    Quadrature rule = gauss(8);
    for (std::size_t i = 0; i < rule.points.size(); ++i) {
      const double t = rule.points[i];
      rule.points[i] = t * t * (3 - 2 * t);
      rule.weights[i] *= 6 * t * (1 - t);
    }
    for (const Part& face : tip_.faces) {
      std::vector<const Boundary*> loads;
      for (const Boundary& boundary : model_.boundaries) {
        if (boundary.loaded() && std::count(boundary.parts.begin(), boundary.parts.end(), face))
          loads.push_back(&boundary);
      }
      for_face_points(space_, {&face, 1}, rule, false,
                      [&](int cell, const MappedPoint& point, const Vector3& area) {
                        if (!inside(cell)) return;
                        const OnCell fields = on(cell);
                        Vector3 force;
                        for (const Boundary* load : loads)
                          force += length(area) * load->traction(point.x, unit(area));
                        const auto terms = integrands(
                            fields, point, values_.at(cell, point.reference.place), false);
                        for (int k = 0; k < 3; ++k) {
                          sums_[k] += -(dot(force, terms[k].moved) + dot(area, terms[k].rest)) *
                                      fields.q.value(point.reference);
                        }
                      });
    }
  }

  const CrackTip& tip_;
  const Solution& solution_;
  const Model& model_;
  const Space& space_;
  const Material& material_;
  PointValues values_;
  Field weights_;  ///< q of the three domains at each node
  double lambda_ = 0, mu_ = 0, free_strain_ = 0, tip_cell_size_ = 0;
  Matrix3 sums_;  ///< for J and both modes, in each domain
};

}  // namespace

TipResult integrate_around(const CrackTip& tip, const Solution& solution) {
  const Event event("TipIntegrals");
  if (!tip.refusal.empty()) return {tip.x, tip.refusal};
  return TipIntegrals(tip, solution).result();
}

}  // namespace thermosl
