// What the integrals at tips and fronts need to know of the loads, in cells and on faces.
#pragma once

#include "coupling/solution.h"
#include "fem/cell_sampler.h"
#include "material/moduli.h"
#include "mechanics/point_values.h"

namespace thermosl {

/// The three domains' radii, as fractions of the largest.
constexpr std::array domain_fractions{1.0, 0.75, 0.5};

/// The weight q of each domain, at a distance that is this fraction of the largest one's radius.
inline Vector3 domain_weights(double distance) {
  Vector3 q;
  for (int k = 0; k < 3; ++k) {
    const double t = std::clamp((1 - distance / domain_fractions[k]) / 0.75, 0.0, 1.0);
    q[k] = t * t * (3 - 2 * t);
  }
  return q;
}
inline double mean_of(const Vector3& v) { return (v[0] + v[1] + v[2]) / 3; }
inline double range_of(const Vector3& v) {
  return std::max({v[0], v[1], v[2]}) - std::min({v[0], v[1], v[2]});
}

/// J is nothing, as at a crack that is closed or idle, below this fraction of the energy in its
/// domain over the domain's radius. Its spread then says nothing either.
constexpr double negligible_release = 3e-4;

/// A rule that is crowded to both ends of an edge, which makes an inverse root there smooth.
Quadrature crowded_rule();

/// The strain that causes no stress under a linear law, with its derivatives along the axes.
struct FreeStrain {
  Matrix3 value;
  std::array<Matrix3, 3> slopes;
};

struct Loading {
  Vector3 force;       ///< per volume, with that of the gradient coupling
  Vector3 change;      ///< the gradient of the potential at a fixed strain
  double thermal = 0;  ///< the free strain, if it is an isotropic thermal strain
  Vector3 thermal_gradient;
  std::optional<FreeStrain> free_strain;  ///< if it is not
};

/// One cell's fields. Its functions evaluate formulas, so call them inside `agree`.
class LoadedCell {
 public:
  LoadedCell(const Solution& solution, int cell);
  /// For a cell that may be another rank's, unless there is contact.
  LoadedCell(const Solution& solution, const Cell& cell, CellField positions,
             CellField displacement, std::optional<CellField> solved_temperature);

  /// The position `x` of a point, with its temperature.
  [[nodiscard]] Place place(const ReferencePoint& point, const Vector3& x) const;
  /// That of Loading.
  [[nodiscard]] Vector3 force(const MappedPoint& point, const Place& here) const;
  /// The value of a FreeStrain.
  [[nodiscard]] Moduli::Tensor free_strain(const ReferencePoint& point, const Vector3& x) const;
  [[nodiscard]] Loading loading(const MappedPoint& point, const MechanicalValues& values) const;
  /// The same from the temperature and its gradient. They are not read unless they are solved for.
  [[nodiscard]] Loading loading(Place here, Vector3 gradient, const MechanicalValues& values) const;
  struct PlainExpansion {
    double coefficient, reference_temperature;
    [[nodiscard]] auto strain(const auto& theta) const {
      return coefficient * (theta - reference_temperature);
    }
  };
  /// If the only Loading is a thermal strain of the solved temperature, with uniform properties.
  [[nodiscard]] const std::optional<PlainExpansion>& plain_expansion() const { return plain_; }
  /// Null if a formula gives the temperature.
  [[nodiscard]] const CellField* solved_temperature() const {
    return temperature_ ? &*temperature_ : nullptr;
  }
  /// The force per area on a face of its tree, from all that acts there: `on_face` are the face's
  /// boundaries. Along a prescribed direction it comes from the stress.
  [[nodiscard]] Vector3 traction(const Part& face, std::span<const Boundary* const> on_face,
                                 const ReferencePoint& point, const Vector3& x,
                                 const Vector3& normal, const Matrix3& stress) const;

  /// The pressure of contact on a face of its tree.
  [[nodiscard]] double contact_pressure(const Part& face, const ReferencePoint& point) const;
  /// About the energy per volume that this pressure stands for.
  [[nodiscard]] double contact_energy(const Part& face, const ReferencePoint& point,
                                      const Vector3& x) const;
  /// The gradient whose strain the law sees. Near a tip the interaction integrals rest on that: two
  /// terms in 1 / r^2 must cancel.
  [[nodiscard]] Matrix3 as_the_law_sees(Matrix3 gradient, const MechanicalValues& values) const;

  const Cell box;
  const double size;
  const CellField coordinates, u;

 private:
  [[nodiscard]] Vector3 temperature_gradient(const MappedPoint& point) const;
  [[nodiscard]] Vector3 body_force(const Vector3& x) const;
  /// For an isotropic law T = psi E[e] with a plain -expansion, which is the usual case.
  void add_in_closed_form(const Place& here, const Vector3& gradient,
                          const MechanicalValues& values, Loading& loading) const;
  void add_by_differences(const Place& here, const Vector3& gradient,
                          const MechanicalValues& values, Loading& loading) const;

  const Solution& solution_;
  const Model& model_;
  const Material& material_;
  std::optional<CellField> temperature_;
  bool has_closed_form_;
  bool moduli_have_position_;
  std::optional<PlainExpansion> plain_;
};

/// Collective.
std::vector<double> temperatures_at(const Solution& solution, std::span<const TreePoint> places);
/// The same, or zeros if the moduli do not need them.
std::vector<double> temperatures_for_moduli(const Solution& solution,
                                            std::span<const TreePoint> places);

/// Whether a free strain, in a crack's axes, is about that of a symmetric body on its plane of
/// symmetry. An imported field is never exactly so.
bool is_symmetric_strain(const Model& model, const Moduli::Tensor& strain);
Moduli::Tensor free_strain_of(const Material& material, const Place& place);

/// What an interface with this outward normal adds to J from one side, per unit of motion along
/// the normal. The rest of the flux through it is the same on both sides.
double interface_term(const Matrix3& gradient, const MechanicalValues& values,
                      const Vector3& normal);

}  // namespace thermosl
