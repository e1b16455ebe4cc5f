// What the solvers need to know of the physics.
#pragma once

#include <limits>
#include <optional>

#include "fem/submesh.h"

namespace thermosl {

/// Coefficients that differ by less than this within a cell are one number to the preconditioner.
constexpr float coefficient_tolerance = 0.1F;

/// A symmetric positive definite system on one level.
class Equation {
 public:
  virtual ~Equation() = default;

  [[nodiscard]] virtual const Level& level() const = 0;
  [[nodiscard]] virtual const Operator<double>& jacobian() const = 0;

  /// The few cells where the coefficients vary most, or null.
  [[nodiscard]] virtual const Submesh* singular_patches() const { return nullptr; }

  /// The Jacobian's coefficients at the Gauss points. Means of them must make sense, and the first
  /// must be positive and of the size of the others.
  [[nodiscard]] virtual PointTable<float> coefficients() const = 0;
  /// About how many times harder a change of volume is than a shear, by those coefficients.
  [[nodiscard]] virtual double bulk_ratio(const PointTable<float>&) const { return 1; }
  /// A term of the diagonal that `on` leaves out, for each owned unknown. Each coarser level gets
  /// the row sums of its Galerkin product.
  [[nodiscard]] virtual std::optional<Array<float>> lumped() const { return {}; }
  /// For each batch, by what share the Jacobian has changed since then. Null if that is not known.
  [[nodiscard]] virtual const float* drift() const { return nullptr; }
  /// Collective. The same operator on any level, which reads the table whenever it is applied.
  [[nodiscard]] virtual Operator<float> on(const CellLoop<float>&,
                                           const PointTable<float>&) const = 0;
  [[nodiscard]] virtual Operator<double> on(const CellLoop<double>&,
                                            const PointTable<double>&) const = 0;
};

/// An equation whose law is linearised about a stress that it keeps at each Gauss point.
/// Vectors hold owned unknowns, and every function is collective.
class StressEquation : public Equation {
 public:
  struct Balance {
    double forces;    ///< the size of the forces that the cells exert on their nodes
    double mismatch;  ///< the size of those that would make the stress fit the displacement
    double rounding;  ///< the size of those that rounding the displacement causes
    double limit_ratio, stress_limit_ratio;  ///< the largest, of the displacement and of the stress
    /// As take_step returns it, in the cells that took a plain step. None if none did.
    std::optional<double> plain_change;
    /// As `forces`, but of the true stress. A body that expands freely has far less of these.
    double true_forces = std::numeric_limits<double>::infinity();
  };
  /// What a step du, with the share t of its stress step dT, would do.
  struct Trial {
    double start_slope, slope;  ///< of the complementary energy along dT, at 0 and at t
    double change;              ///< as take_step returns it
    /// The work of dT on the strain, over the most that any strain within the limit allows.
    double step_overload;
    double stress_overload;  ///< the same of T
    double size;             ///< of the forces of dT, as in Balance
  };

  [[nodiscard]] virtual bool linear() const = 0;
  /// With contact, the share of the error that even an exact step leaves, and else 0. A step may
  /// then change the Jacobian of a linear law too.
  [[nodiscard]] virtual double left_by_a_step() const = 0;
  /// The norm of the forces that do not depend on the displacement.
  [[nodiscard]] virtual double load_size() const = 0;
  /// The largest modulus over the smallest.
  [[nodiscard]] virtual double contrast() const = 0;
  /// While this is on, cells whose tangent hardly changes take plain Newton steps: take_step passes
  /// them by, and `residual` gives them the stress of their strain.
  virtual void allow_plain_steps(bool allowed) = 0;
  /// With the rows of held unknowns zero.
  virtual Balance residual(const double* u, double* result) = 0;
  /// The same vector alone, with the stress left as it is. Returns false, and does nothing, where
  /// that would be no quicker.
  virtual bool foresee_residual(const double* u, double* result) const = 0;
  virtual Trial try_step(const double* u, const double* du, double t) const = 0;
  /// Returns about the largest relative change of the tangent. `stiff` asks for the care that
  /// a stress near the limit needs, from then on.
  virtual double take_step(const double* u, const double* du, double t, bool stiff) = 0;
};

}  // namespace thermosl
