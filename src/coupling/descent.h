// Lowers the energy in the displacement and the damage together, within the damage's bounds.
//
// One sweep of the usual alternation, cut down to a V-cycle or a kept factorisation for u and a few
// steps of CG for d, is the preconditioner of L-BFGS. A line search sees that the energy falls.
#pragma once

#include <petscsnes.h>

#include "coupling/solution.h"
#include "damage/damage_solver.h"
#include "solvers/linear_solver.h"
#include "solvers/secant_memory.h"

namespace thermosl {

/// All of it is collective.
class Descent {
 public:
  /// Reads PETSc's options, and throws InputError if they are wrong.
  Descent(Solution& solution, bool multigrid);

  /// Where the iteration stands. Energies are per thickness.
  struct Standing {
    DamagedSolid::Energies solid;
    double of_cracks = 0;
    bool balanced = false;  ///< the forces have just come to balance, at first or in the end
    [[nodiscard]] double total() const { return solid.potential() + of_cracks; }
  };
  /// Is asked at each iteration that may move the damage. It returns whether to break off.
  std::function<bool(const Standing&)> interrupts;
  /// The largest energy that the body has stored. One that is unloaded is measured against it.
  double most_stored = 0;

  /// The solution lies between the times that were asked for.
  bool passing = false;

  /// From the solution's fields, whose held values are set. Returns false if it was interrupted,
  /// and throws RunError if it fails.
  bool run();
  [[nodiscard]] const Standing& standing() const { return now_; }
  int iterations = 0, linear_iterations = 0;  ///< of the last run
  double cracks_at_bound = 0;  ///< their energy without growth, at that run's toughness
  /// If not empty, the flags leave an error that matters.
  [[nodiscard]] std::string doubt() const;

 private:
  using Vector = SecantMemory::Vector;  ///< the owned unknowns of u, and then those of d
  /// What a full step would change: the share of the strain in the norm of energy, and the damage.
  struct Errors {
    double strain, damage;
  };

  void iterate();
  /// Moves the displacement alone.
  void balance(double tolerance);
  /// Moves both fields.
  void descend();
  void take_step(const Errors& error);
  bool breaks_off(bool balanced);
  [[nodiscard]] double growth() const;
  [[nodiscard]] double own_scale() const;
  void evaluate();
  bool renew_if_stale(bool confirming);
  void precondition(Vector& in, Vector& out);
  Errors find_direction(bool moves_damage);
  bool search_line(double damage_change);
  void move(const Vector& start, double share);
  void shake();
  bool trusts_law();

  Solution& solution_;
  DamagedSolid& solid_;
  PhaseField& field_;
  const Space& space_;
  const std::size_t first_damage_;  ///< in a Vector
  Handle<SNES> snes_;
  Handle<KSP> ksp_;
  Handle<Vec> forces_, displacements_;
  std::unique_ptr<LinearSolver> linear_;
  DamageSolver damage_solver_;
  SecantMemory memory_;
  double strain_tolerance_ = 0, damage_tolerance_ = 0;

  Standing now_;
  Vector gradient_, direction_;
  Field curvature_, free_;
  double first_stored_ = 0;
  bool interrupted_ = false;
  Field prepared_for_;           ///< the damage that the preconditioner has
  int age_ = -1, setbacks_ = 0;  ///< iterations and shortened steps since then
};

}  // namespace thermosl
