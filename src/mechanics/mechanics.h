// Equilibrium of the solid: -div sigma = f. The law is linearised about a stress that is kept at
// each Gauss point. equilibrium_solver.h solves for that stress and the displacement together.
#pragma once

#include "fem/point_transfer.h"
#include "mechanics/calm.h"
#include "mechanics/contact.h"
#include "mechanics/solid.h"
#include "mechanics/stress_search.h"
#include "model/supports.h"
#include "solvers/equation.h"
#include "solvers/newton_state.h"

namespace thermosl {

/// What is known at a Gauss point. Tensors are xx, yy, zz, xy, xz, yz in any dimension.
struct AtPoint {
  enum { stress = 0, strain = 6, energy = 12, limit_ratio, psi, potential, count };
};

/// Multigrid does not project the dilatation, and would lock. So it gets no larger lambda / mu than
/// this. That leaves CG two clusters of eigenvalues, which it deals with quickly.
constexpr double unlocked_ratio = 2;

/// What a residual measures besides its vector. `scale` is the size of the forces that the cells
/// exert on their nodes, and `net_scale` that of the total stress, which is far less in a body that
/// expands freely. `local_residual` is the mismatch: the size of the forces that would make the
/// stress fit the displacement.
struct ForceBalance : ResidualMeasures {
  double limit_ratio = 0;         ///< the largest, of the displacement
  double stress_limit_ratio = 0;  ///< the largest, of the stress
  double stiffening = 0;          ///< the largest q of a full tangent
};

class Mechanics : public Equation {
 public:
  /// Collective. Evaluates every formula, and throws InputError for a wrong value.
  Mechanics(const Model& model, const Level& level, const Field& temperature, Warnings* warnings);
  /// Collective. Takes this temperature, and the loads and supports of the present time.
  void load_by(const Field& temperature);
  /// Whether that may change the Jacobian of a linear law.
  [[nodiscard]] bool stiffness_changes() const;

  Supports supports;
  Solid solid;
  /// The law's stress T at each Gauss point (in plane stress, S of solid.h). Set it before use.
  PointField stress;
  /// With damage the stress is the true one, and these are AtPoint's energy, limit ratio and psi.
  PointField of_damaged;
  std::optional<Submesh> patches;  ///< see singular_patches.h

  std::unique_ptr<Contact> contact;  ///< null without it

  /// The solid on one batch, with its law linearised about the stress.
  template <int Dim>
  [[nodiscard]] Solid::Batch linearised(int batch) const {
    Solid::Batch on_batch(solid, batch);
    on_batch.linearise<Dim>(stress[batch], slack_.width() ? slack_[batch] : nullptr, loop_.points);
    return on_batch;
  }
  /// Collective. The forces of the supports. If there has been a residual, the last one must be
  /// that of this displacement, as it is after a solve.
  const std::map<std::string, Vector3>& reactions(const Field& displacement);
  /// Collective. Takes them from a residual that has the rows of constrained unknowns.
  void take_reactions(const double* u, const double* residual);
  /// Of the last residual: its work on each mode of the tied groups, and its ForceBalance::scale.
  [[nodiscard]] const std::vector<double>& tie_forces() const { return tie_forces_; }
  [[nodiscard]] double force_scale() const { return force_scale_; }
  /// The traction that contact or a foundation puts on a face of a tree, where the body has this
  /// displacement and outward normal.
  [[nodiscard]] Vector3 support_traction(const Part& face, const Vector3& in_tree, const Vector3& u,
                                         const Vector3& normal) const;
  /// Collective. Gives the contact its stiffness, from the present stress.
  void stiffen_contact();

  /// For each cell, about how much the tangent changes across it. Where that is little, the stress
  /// of a start from a coarser mesh will change little too, and so this marks the cell as calm.
  Array<float> survey_variation();
  /// For mechanics on a submesh: its rim keeps the values that it starts with.
  void constrain_rim(const Submesh& of) { of.constrain_rim(jacobian_); }
  /// The largest limit ratio that the last residual met.
  [[nodiscard]] double last_ratio() const { return last_ratio_; }
  /// Whether it met a point where the tangent is some 10% above the secant, as near a strain limit.
  [[nodiscard]] bool stiffened() const { return stiffened_; }
  /// Whether its stress was next to nothing beside the thermal forces, as in free expansion.
  [[nodiscard]] bool unstressed() const { return unstressed_; }
  /// Writes AtPoint::count numbers for each Gauss point of a batch, whose displacement has been
  /// read into `u`. The potential is the energy density whose derivative by the strain is the total
  /// stress.
  void describe(int batch, BatchField<double>& u, Lanes<double>* out) const;
  /// Collective. The potential energy of the body and its loads, and the largest limit ratio.
  [[nodiscard]] std::pair<double, double> totals(const Field& displacement) const;

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] bool linear() const { return !model_.nonlinear; }
  /// Collective. The norm of the forces that do not depend on the displacement.
  [[nodiscard]] double load_size() const;
  /// While this is on, calm batches take primal Newton steps, in the displacement alone:
  /// `take_step` passes them by, and `residual` gives them the stress of their strain.
  void allow_primal_steps(bool allowed) { calm_.allowed = allowed; }

  // The parts of a Newton step. Vectors hold owned unknowns, and all three are collective.

  /// The rows of constrained unknowns are zero. Without `sets_stress`, Hooke's law leaves the
  /// stress out of date, which halves the memory traffic. Another residual must follow then.
  ForceBalance residual(const double* u, double* result, bool sets_stress = true);
  /// What the step du would do, with the step length t of its stress step.
  [[nodiscard]] StressTrial try_step(const double* u, const double* du, double t) const;
  /// Returns about the largest relative change of the tangent. `stiff` asks for the softened
  /// tangent that a stress near the limit needs, from then on.
  double take_step(const double* u, const double* du, double t, bool stiff);

  [[nodiscard]] const Level& level() const override { return level_; }
  [[nodiscard]] const Operator<double>& jacobian() const override { return jacobian_; }
  [[nodiscard]] const Submesh* singular_patches() const override {
    return patches ? &*patches : nullptr;
  }
  [[nodiscard]] PointTable<float> coefficients() const override;
  [[nodiscard]] double stiffness_ratio(const PointTable<float>& table) const override;
  [[nodiscard]] const float* drift() const override {
    return solid.projection() ? nullptr : calm_.drift();
  }
  [[nodiscard]] Operator<float> on(const CellLoop<float>&, const PointTable<float>&) const override;
  [[nodiscard]] Operator<double> on(const CellLoop<double>&,
                                    const PointTable<double>&) const override;
  /// The same for a table of any shape: see tangent_table.h.
  template <class T>
  Operator<T> from_table(TangentShape shape, const CellLoop<T>& loop,
                         const PointTable<T>& table) const;

 private:
  template <int Width>
  ForceBalance balance(const double* u, double* result, bool sets_stress);
  void choose_jacobian_kernel();
  /// Under the isotropic law of Hooke every cell is calm.
  [[nodiscard]] bool steps_by_hooke() const {
    return solid.shape() == TangentShape::isotropic && calm_.allowed;
  }

  const Model& model_;
  const Level& level_;
  const CellLoop<double>& loop_;
  Operator<double> jacobian_;
  std::map<const Boundary*, std::shared_ptr<Springs>> foundations_;
  /// Near the limit: by what fraction the strain along T falls short of F(T). The tangent is
  /// softened to match, or the next step would carry such a stress through zero. This is the
  /// primal-dual Newton method of Chan, Golub and Mulet, kept to one rank. At the solution the
  /// slack is zero. For a full tangent this holds T : e instead, or zero for no slack, since F(T)
  /// is costly.
  PointField slack_;
  mutable CalmBatches calm_;
  std::optional<std::map<std::string, Vector3>> reactions_;
  std::optional<double> energy_;  ///< of this rank's cells, if the last residual summed it
  std::vector<double> tie_forces_;
  double last_ratio_ = 0, force_scale_ = 0;
  bool unstressed_ = false, stiffened_ = false;
  Warnings* warnings_;
};

}  // namespace thermosl
