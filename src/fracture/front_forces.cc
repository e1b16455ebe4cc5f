// The integrals around a front, as forces on the nodes. If the mesh moves by v, what is released is
//
//   integral of (P : grad v + (div P) . v)  -  integral over the faces of v . P n,
//
// where P is Eshelby's tensor for J, or its part that is linear in a near-tip field. That field is
// the plane one in the axes of the nearest place on the front. Where these turn, it is neither in
// equilibrium nor compatible, and div P has terms for both.
#include "base/matrix3.h"
#include "fracture/cell_state.h"
#include "fracture/front_domain.h"
#include "fracture/isotropic_field.h"

namespace thermosl {
namespace in_lanes {
namespace {

constexpr int lanes = PointGroups::lanes;

/// Row l of P is stress . moved[l] + rest[l]: on a face, the known traction stands for stress . n.
struct Eshelby {
  Matrix moved, rest;
  Vector divergence;
};

/// The Loading at each point of a group.
struct Loadings {
  Vector force, change, thermal_gradient;
  Real thermal = 0.0;
  std::optional<Matrix> free_strain;
  std::optional<std::array<Matrix, 3>> free_strain_slopes;

  void set(int l, const Loading& loading) {
    force.set(l, loading.force);
    change.set(l, loading.change);
    thermal_gradient.set(l, loading.thermal_gradient);
    lane(thermal, l) = loading.thermal;
    if (!loading.free_strain) return;
    if (!free_strain) {
      free_strain.emplace();
      free_strain_slopes.emplace();
    }
    free_strain->set(l, loading.free_strain->value);
    for (int d = 0; d < 3; ++d) (*free_strain_slopes)[d].set(l, loading.free_strain->slopes[d]);
  }
};

/// The solution at a group of points, in the global axes.
struct Sampled {
  Vector x;
  Matrix inverse;  ///< row d is the gradient of reference coordinate d
  Real volume;     ///< with the quadrature weight
  Matrix gradient, stress;
  std::array<Real, AtPoint::count> values;

  [[nodiscard]] MechanicalValues values_at(int l) const {
    MechanicalValues result;
    for (int k = 0; k < AtPoint::count; ++k) result[k] = lane(values[k], l);
    return result;
  }
};

/// The same in the front's axes. The gradient is without the free strain and the tube's rotation.
struct Actual {
  Matrix stress, gradient;
  Vector force, thermal_gradient;
  std::optional<std::array<Matrix, 3>> free_strain_slopes;
};

/// A near-tip field, with its derivatives along the front's axes.
struct Auxiliary {
  Matrix gradient, stress;
  std::array<Matrix, 3> slopes, stress_slopes;

  /// fields[segment] is that of each place.
  Auxiliary(const NearTipFields* fields, Mode mode, const FrontPlaces& places) {
    if (std::ranges::any_of(places.segment,
                            [&](int i) { return fields[i].moduli().anisotropic.has_value(); })) {
      set_by_lanes(fields, mode, places);
      return;
    }
    Real lambda, mu, real, imaginary;
    for (int l = 0; l < lanes; ++l) {
      const auto& moduli = fields[places.segment[l]].moduli().isotropic;
      lane(lambda, l) = moduli.lambda;
      lane(mu, l) = moduli.mu;
      lane(real, l) = places.root[l].real();
      lane(imaginary, l) = places.root[l].imag();
    }
    isotropic::set_field(mode, lambda, mu, Lanes<std::complex<double>>(real, imaginary), *this);
    const auto hooke = [&](const Matrix& of) {
      Matrix result = scaled(mu, of + transposed(of));
      result.add_to_diagonal(lambda * trace(of));
      return result;
    };
    stress = hooke(gradient);
    for (int d = 0; d < 2; ++d) stress_slopes[d] = hooke(slopes[d]);
  }

  [[gnu::noinline]] void set_by_lanes(const NearTipFields* fields, Mode mode,
                                      const FrontPlaces& places) {
    for (int l = 0; l < lanes; ++l) {
      const NearTipFields& own = fields[places.segment[l]];
      const NearTipField field = own(mode, places.root[l]);
      gradient.set(l, field.gradient);
      stress.set(l, own.stress(field.gradient));
      for (int d = 0; d < 2; ++d) {
        slopes[d].set(l, field.slopes[d]);
        stress_slopes[d].set(l, own.stress(field.slopes[d]));
      }
    }
  }

  /// Goes a `fraction` of the way to the field of the next station. `per_run` is one over the way.
  void blend(const Auxiliary& next, const Real& fraction, const Real& per_run) {
    slopes[2] = scaled(per_run, next.gradient - gradient);
    stress_slopes[2] = scaled(per_run, next.stress - stress);
    const auto move = [&](Matrix& from, const Matrix& to) {
      from = from + scaled(fraction, to - from);
    };
    move(gradient, next.gradient);
    move(stress, next.stress);
    for (int d = 0; d < 2; ++d) {
      move(slopes[d], next.slopes[d]);
      move(stress_slopes[d], next.stress_slopes[d]);
    }
  }

  /// Adds what the turning of the axes brings to the derivatives along the front.
  void turn(const FrontPlaces& places) {
    const Matrix& turning = places.turning_of_axes;
    const auto along_front = [&](const Matrix& tensor, std::array<Matrix, 3>& derivatives) {
      Matrix by_s = times(transposed(turning), tensor) + times(tensor, turning);
      for (int d = 0; d < 2; ++d) by_s = by_s + scaled(places.turning_of_offset[d], derivatives[d]);
      derivatives[2] = scaled(places.s_gradient, by_s + derivatives[2]);
    };
    along_front(gradient, slopes);
    along_front(stress, stress_slopes);
  }
};

/// The part of P that is linear in the other field.
Eshelby interaction(const Actual& actual, const Auxiliary& other) {
  Eshelby result{transposed(other.gradient), times(transposed(actual.gradient), other.stress),
                 scaled(trace(other.stress), actual.thermal_gradient) -
                     times(other.stress, actual.thermal_gradient) -
                     times(actual.force, other.gradient)};
  result.rest.add_to_diagonal(-inner(other.stress, actual.gradient));
  for (int j = 0; j < 3; ++j) {
    result.divergence = result.divergence + times(actual.stress[j], other.slopes[j]) +
                        times(other.stress_slopes[j][j], actual.gradient);
    result.divergence[j] -= inner(other.stress_slopes[j], actual.gradient);
    if (!actual.free_strain_slopes) continue;
    const Matrix& slope = (*actual.free_strain_slopes)[j];
    result.divergence = result.divergence - times(other.stress[j], slope);
    result.divergence[j] += inner(other.stress, slope);
  }
  return result;
}

class ForceSummer {
 public:
  ForceSummer(FrontDomain& domain, const Surroundings& surroundings, const Solution& solution,
              const FrontFields& fields, bool keeps_places)
      : domain_(domain),
        front_(domain.front),
        surroundings_(surroundings),
        solution_(solution),
        space_(solution.level.space),
        fields_(fields),
        // A mirror image takes away all sliding and tearing.
        modes_(fields.own.empty() ? 0
               : front_.halved    ? 1
                                  : 3),
        keeps_places_(keeps_places),
        moduli_vary_(vary_along_front(fields.own)),
        states_(solution),
        result_(domain.unloaded),
        on_cell_(std::size_t{1} * (1 + modes_) * space_.slots),
        on_slots_(space_.slots) {
    for (const auto& entry : fields.of_material) moduli_vary_ |= vary_along_front(entry.second);
  }

  FrontForces sum() {
    measure_rotation();
    const std::size_t size = states_.size(), kept = domain_.kept;
    const Field arrived = exchange_states();
    agree(space_.comm(), [&] {
      Field state(size);
      for (std::size_t i = 0; i < domain_.cells.size(); ++i) {
        if (i < kept) states_.write(domain_.own_cells[i].index, state.data());
        add_cell(domain_.cells[i], i < kept ? state.data() : &arrived[(i - kept) * size]);
      }
    });
    result_.energy = global_sum(space_.comm(), result_.energy);
    return std::move(result_);
  }

 private:
  static bool vary_along_front(const std::vector<NearTipFields>& fields) {
    return std::ranges::any_of(
        fields, [&](const NearTipFields& at) { return !at.moduli().equals(fields[0].moduli()); });
  }

  /// Returns those of the cells that other ranks have given to this one.
  Field exchange_states() {
    const auto leaving = std::span(domain_.own_cells).subspan(domain_.kept);
    Field states(leaving.size() * states_.size());
    for (std::size_t i = 0; i < leaving.size(); ++i)
      states_.write(leaving[i].index, &states[i * states_.size()]);
    return domain_.shipment->send(states, states_.size());
  }

  /// A rotation adds nothing to the integrals, but a large one would add to their quadrature's
  /// error.
  void measure_rotation() {
    if (modes_ == 0) return;
    const ReferencePoint middle(space_, Part().middle(3), 1);
    Matrix3 rotation;
    double volume = 0;
    for (const OwnCell& cell : domain_.own_cells) {
      const Matrix3 gradient =
          times(transposed(solution_.displacement_in(cell.index).slopes(middle)), cell.inverse);
      rotation = plus(rotation, cell.volume / 2, plus(gradient, -1, transposed(gradient)));
      volume += cell.volume;
    }
    for (Vector3& row : rotation) sum_each(space_.comm(), row);
    rotation = plus({}, 1 / global_sum(space_.comm(), volume), rotation);
    if (front_.halved) {
      // With its mirror image, the tube only turns about the plane's normal.
      const Vector3& n = front_.curve.stations[0].axes[1];
      const Vector3 tilt = times(rotation, n);
      for (int d = 0; d < 3; ++d) rotation[d] += n[d] * tilt - tilt[d] * n;
    }
    rotation_ = Matrix::all(rotation);
  }

  /// Sets `places_` too, if there are near-tip fields.
  Sampled sample(const LoadedCell& cell, const PointGroups& groups, int group) {
    const auto [x, of_map] = groups.interpolate<3>(group, cell.coordinates);
    const Matrix tangents = transposed(of_map);
    const Matrix cofactors{{cross(tangents[1], tangents[2]), cross(tangents[2], tangents[0]),
                            cross(tangents[0], tangents[1])}};
    const Real determinant = dot(tangents[0], cofactors[0]);
    const Matrix inverse = scaled(1.0 / determinant, cofactors);
    Sampled at{x,
               inverse,
               determinant * groups.weight(group),
               times(groups.interpolate<3>(group, cell.u).slopes, inverse),
               {},
               groups.interpolate<AtPoint::count>(group, at_gauss_points_)};
    for (int k = 0; k < 9; ++k)
      at.stress[k / 3][k % 3] = at.values[AtPoint::stress + Moduli::Tensor::index(k / 3, k % 3)];
    if (modes_ == 0) return at;
    std::vector<FrontPlaces>& known = keeps_places_ ? tube_cell_->places : places_of_cell_;
    if (groups_done_ == known.size()) known.push_back(domain_.places_of(*tube_cell_, x));
    places_ = &known[groups_done_++];
    return at;
  }

  [[nodiscard]] Actual in_front_axes(const Sampled& at, const Loadings& loading) const {
    const Matrix& axes = places_->axes;
    Matrix gradient = at.gradient;
    // See LoadedCell::as_the_law_sees.
    for (int d = 0; d < 3 && solution_.model.problem.projected_dilatation.value; ++d)
      gradient[d][d] = at.values[AtPoint::strain + d];
    if (loading.free_strain) gradient = gradient - *loading.free_strain;
    Actual actual{in_axes(axes, at.stress), in_axes(axes, gradient - rotation_),
                  times(axes, loading.force), times(axes, loading.thermal_gradient)};
    actual.gradient.add_to_diagonal(-loading.thermal);
    if (!loading.free_strain_slopes) return actual;
    auto& slopes = actual.free_strain_slopes.emplace();
    for (int k = 0; k < 9; ++k)
      slopes[k / 3] =
          slopes[k / 3] + scaled(axes[k / 3][k % 3], (*loading.free_strain_slopes)[k % 3]);
    for (Matrix& slope : slopes) slope = in_axes(axes, slope);
    return actual;
  }

  /// In the front's axes.
  [[nodiscard, gnu::flatten]] Eshelby of_mode(int mode, const Actual& actual,
                                              const std::vector<NearTipFields>& fields) const {
    Auxiliary other(fields.data(), Mode(mode), *places_);
    if (moduli_vary_) {
      Real run(0.0);
      for (int l = 0; l < lanes; ++l)
        lane(run, l) = front_.curve.between(places_->segment[l], places_->segment[l] + 1);
      other.blend({fields.data() + 1, Mode(mode), *places_}, places_->fraction, 1.0 / run);
    }
    other.turn(*places_);
    return interaction(actual, other);
  }

  [[nodiscard]] const std::vector<NearTipFields>& fields_in(const LoadedCell& cell) const {
    return fields_.in(solution_.model.material_of[cell.box.tree]);
  }
  /// The sums of the cell's slots: for J, and then for each mode.
  Vector* sums_of(int integral) { return &on_cell_[std::size_t{1} * integral * space_.slots]; }

  static Loadings loadings_in(const LoadedCell& cell, const PointGroups& groups, int group,
                              const Sampled& at) {
    const CellField* solved = cell.solved_temperature();
    const auto temperature =
        solved ? groups.interpolate<1>(group, *solved) : PointGroups::Interpolated();
    const Vector gradient = times(temperature.slopes[0], at.inverse);
    Loadings loadings;
    if (const auto plain = cell.plain_expansion()) {
      loadings.thermal = plain->strain(temperature.value[0]);
      loadings.thermal_gradient = scaled(plain->coefficient, gradient);
      loadings.change = scaled(-trace(at.stress), loadings.thermal_gradient);
      return loadings;
    }
    for (int l = 0; l < groups.filled(group); ++l) {
      loadings.set(l, cell.loading({at.x.at(l), lane(temperature.value[0], l)}, gradient.at(l),
                                   at.values_at(l)));
    }
    return loadings;
  }

  void add_volume(const LoadedCell& cell, int group) {
    const PointGroups& groups = domain_.in_cell;
    const Sampled at = sample(cell, groups, group);
    const Loadings loading = loadings_in(cell, groups, group, at);
    result_.energy += sum_of(at.volume * at.values[AtPoint::energy]);
    const Matrix to_slopes = scaled(at.volume, transposed(at.inverse));

    Matrix tensor = times(transposed(at.gradient), at.stress);
    tensor.add_to_diagonal(-at.values[AtPoint::potential]);
    groups.test(group, scaled(-at.volume, loading.change + times(loading.force, at.gradient)),
                times(tensor, to_slopes), sums_of(0));
    if (modes_ == 0) return;

    const Actual actual = in_front_axes(at, loading);
    const Matrix& axes = places_->axes;
    const Matrix from_axes = transposed(axes), axes_to_slopes = times(axes, to_slopes);
    for (int mode = 0; mode < modes_; ++mode) {
      const Eshelby P = of_mode(mode, actual, fields_in(cell));
      tensor = P.rest + times(P.moved, actual.stress);
      groups.test(group, scaled(at.volume, times(P.divergence, axes)),
                  times(from_axes, times(tensor, axes_to_slopes)), sums_of(1 + mode));
    }
  }

  /// A group of points on a face, with the `area` that each stands for and the `force` on it.
  struct OnFace {
    const PointGroups& groups;
    int group;
    Vector area, force;
  };

  /// Adds the flux of each mode's P through the face, times a `sign`.
  void add_fluxes(double sign, const Sampled& at, const OnFace& face, const Loadings& loading,
                  const std::vector<NearTipFields>& fields) {
    const Actual actual = in_front_axes(at, loading);
    const Matrix& axes = places_->axes;
    for (int mode = 0; mode < modes_; ++mode) {
      const Eshelby P = of_mode(mode, actual, fields);
      const Vector flux =
          times(P.moved, times(axes, face.force)) + times(P.rest, times(axes, face.area));
      face.groups.test(face.group, scaled(sign, times(flux, axes)), sums_of(1 + mode));
    }
  }

  void add_own_fluxes(const LoadedCell& cell, const Sampled& at, const OnFace& face) {
    if (const auto& plain = cell.plain_expansion()) {
      const Real theta =
          face.groups.interpolate<1>(face.group, *cell.solved_temperature()).value[0];
      return add_fluxes(-1, at, face, {.thermal = plain->strain(theta)}, fields_in(cell));
    }
    Loadings loading{.free_strain = Matrix()};
    for (int l = 0; l < face.groups.filled(face.group); ++l) {
      loading.free_strain->set(
          l, as_matrix(cell.free_strain(face.groups.point(face.group, l), at.x.at(l))));
    }
    add_fluxes(-1, at, face, loading, fields_in(cell));
  }

  void add_outer(const LoadedCell& cell, const Part& part, const Sampled& at, OnFace face) {
    for (int l = 0; l < face.groups.filled(face.group); ++l) {
      const ReferencePoint& point = face.groups.point(face.group, l);
      const Vector3 x = at.x.at(l), area = face.area.at(l);
      face.force.set(l, length(area) * cell.traction(part, surroundings_.on(part), point, x,
                                                     unit(area), at.stress.at(l)));
      result_.energy +=
          length(area) * front_.radius[tube_cell_->segment] * cell.contact_energy(part, point, x);
    }
    face.groups.test(
        face.group,
        scaled(at.values[AtPoint::potential], face.area) - times(face.force, at.gradient),
        sums_of(0));
    if (modes_ > 0) add_own_fluxes(cell, at, face);
  }

  void add_interface(const LoadedCell& cell, const Sampled& at, OnFace face) {
    Real term(0.0);
    for (int l = 0; l < face.groups.filled(face.group); ++l)
      lane(term, l) = interface_term(at.gradient.at(l), at.values_at(l), unit(face.area.at(l)));
    face.groups.test(face.group, scaled(term, face.area), sums_of(0));
    if (fields_.of_material.empty()) return;
    // With one near-tip field for both sides, and no free strain, the exact flux would be
    // continuous. Leaving that part out leaves its error out too.
    face.force = times(at.stress, face.area);
    add_own_fluxes(cell, at, face);
    add_fluxes(1, at, face, {}, fields_.own);
  }

  void add_face(const LoadedCell& cell, const Part& part, bool outer) {
    const bool high = part.at[part.normal()] != 0;
    const bool bears_traction = !surroundings_.on(part).empty() || solution_.mechanics->contact;
    const PointGroups& groups =
        domain_.on_face(2 * part.normal() + high, tube_cell_->near && bears_traction && modes_ > 0);
    for (int group = 0; group < groups.size(); ++group) {
      const Sampled at = sample(cell, groups, group);
      const OnFace face{groups, group,
                        scaled(high ? at.volume : -at.volume, at.inverse[part.normal()])};
      outer ? add_outer(cell, part, at, face) : add_interface(cell, at, face);
    }
  }

  void add_cell(TubeCell& in_tube, const double* state) {
    const LoadedCell cell = states_.loaded_cell(in_tube.box, state);
    at_gauss_points_ = states_.at_gauss_points(state);
    tube_cell_ = &in_tube;
    groups_done_ = 0;
    places_of_cell_.clear();
    std::ranges::fill(on_cell_, Vector());
    for (int group = 0; group < domain_.in_cell.size(); ++group) add_volume(cell, group);
    for (const Part& face : in_tube.tree->outer) {
      if (cell.box.touches(face)) add_face(cell, face, true);
    }
    for (const Part& face : in_tube.tree->interface) {
      if (cell.box.touches(face)) add_face(cell, face, false);
    }
    for (int integral = 0; integral <= modes_; ++integral) add_to_nodes(in_tube, integral);
  }

  void add_to_nodes(const TubeCell& cell, int integral) {
    const double copies = front_.halved ? 2 : 1;  // a mirror image adds as much again
    const Vector* sums = sums_of(integral);
    const int hanging = cell.hanging;
    for (int i = 0; i < 3 && hanging; ++i) {
      for (int slot = 0; slot < space_.slots; ++slot) on_slots_[slot][i] = sum_of(sums[slot][i]);
      space_.constrain(hanging, &on_slots_[0][i], 3, Space::Way::transposed);
    }
    for (int slot = 0; slot < space_.slots; ++slot) {
      const int index = cell.nodes[slot];
      if (index < 0) continue;
      NodalForce& node = result_.nodes[index];
      node.force[integral] += copies * (hanging ? dot(on_slots_[slot], node.ahead)
                                                : sum_of(dot(sums[slot], Vector::all(node.ahead))));
    }
  }

  FrontDomain& domain_;
  const CrackFront& front_;
  const Surroundings& surroundings_;
  const Solution& solution_;
  const Space& space_;
  const FrontFields& fields_;
  const int modes_;
  const bool keeps_places_;
  bool moduli_vary_;  ///< along the front
  CellStates states_;
  Matrix rotation_;
  FrontForces result_;

  // Of the cell at hand.
  TubeCell* tube_cell_ = nullptr;
  const double* at_gauss_points_ = nullptr;  ///< see CellStates
  std::vector<Vector> on_cell_;
  std::vector<Vector3> on_slots_;
  std::vector<FrontPlaces> places_of_cell_;  ///< unless the cell keeps them
  std::size_t groups_done_ = 0;
  const FrontPlaces* places_ = nullptr;  ///< of the group at hand
};

}  // namespace
}  // namespace in_lanes

FrontForces forces_on(FrontDomain& domain, const Surroundings& surroundings,
                      const Solution& solution, const FrontFields& fields, bool keeps_places) {
  return in_lanes::ForceSummer(domain, surroundings, solution, fields, keeps_places).sum();
}

}  // namespace thermosl
