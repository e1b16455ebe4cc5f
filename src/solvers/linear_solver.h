// A KSP with one of the presets, which PETSc's options override.
#pragma once

#include <petscksp.h>

#include "solvers/error_forecast.h"
#include "solvers/factorisation.h"
#include "solvers/multigrid.h"

namespace thermosl {

enum class Method { factorisation, cholesky, cg_with_sor, multigrid };

/// Whether the option, with its dash, is in the database under this prefix.
bool option_given(const std::string& prefix, const char* name);
/// Those of the names that are, with the prefix, as a list for a message.
std::string flags_given(const std::string& prefix, std::initializer_list<const char*> names);

/// All of it is collective.
class LinearSolver {
 public:
  /// Sets the KSP's defaults. Let PETSc read its options next, and then call `prepare`.
  LinearSolver(KSP ksp, const Equation& equation, Method method, std::string prefix);
  void prepare();

  /// Gives the KSP the equation's present Jacobian. Multigrid keeps its old coefficients, unless
  /// they are `stale`; see Multigrid::update for the other argument.
  void update(bool stale, bool smooth_coefficients);
  /// Null unless it is the preconditioner.
  [[nodiscard]] Multigrid* multigrid() const { return multigrid_.get(); }
  /// Matrix-free for multigrid. It is made when first asked for, and anew after a recovery.
  Mat matrix();

  /// Sees the norm of the residual after each iteration, and whether the tolerances are met.
  /// Returns whether to stop.
  using Test = std::function<bool(int iteration, double residual, bool by_tolerance)>;
  /// It applies to CG with multigrid, unless options change that method or its test.
  void stop_when(Test test);
  /// Such a test: see error_forecast.h.
  void stop_by_forecast();
  /// Whether a `stop_when` test applies. It needs the norm of the true residual.
  [[nodiscard]] bool has_own_test() const { return test_ && multigrid_; }

  /// A solve that need not be exact lets the Jacobian err by this fraction in each cell.
  void allow_error(double fraction) { cell_error_ = fraction; }

  [[nodiscard]] bool factorises() const { return is(PCLU) || is(PCCHOLESKY) || is(PCREDUNDANT); }

  [[nodiscard]] bool gave_up_multigrid() const { return fell_back_; }
  [[nodiscard]] bool is_matrix_free() const { return multigrid_ != nullptr; }

  /// Calls `attempt` until that returns true, which says that the KSP has not failed. After each
  /// failure it changes what may help, says so if it `announces`, and calls `after_recovery`. The
  /// solver then needs an `update`. Returns false if nothing is left to try: see `failure`.
  bool solve_with_recovery(const std::function<bool()>& attempt,
                           const std::function<void()>& after_recovery, bool announces);
  [[nodiscard]] bool lacks_memory() const { return mumps_lacks_memory(mumps_error()); }
  /// Why the last solve failed, and what to try.
  [[nodiscard]] std::string failure() const;

 private:
  void multiply(Vec in, Vec out) const;
  void precondition(Vec in, Vec out);
  void use_multigrid();
  void refuse_symmetric_methods() const;
  /// Returns what it has changed, or nothing if it gives up.
  std::string recover();
  [[nodiscard]] bool is(PCType type) const;
  [[nodiscard]] int mumps_error() const;

  KSP ksp_;
  PC pc_ = nullptr;
  const Equation& equation_;
  std::string prefix_;
  Handle<DM> dm_;
  Handle<Mat> matrix_;
  std::unique_ptr<Multigrid> multigrid_;
  Test test_;
  std::optional<ErrorForecast> forecast_;
  bool may_fall_back_ = false, fell_back_ = false, fresh_ = true, careful_ = false;
  bool any_vector_ = option_given(prefix_, "-snes_test_jacobian");  ///< not only Krylov's
  int retries_ = 0;
  double cell_error_ = 0;
};

}  // namespace thermosl
