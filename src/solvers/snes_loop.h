// PETSc's SNES as the loop of Newton's method, so that its monitors and options apply.
#pragma once

#include <petscsnes.h>

#include <functional>
#include <optional>
#include <string>

#include "petsc/handle.h"

namespace thermosl {

/// All of it is collective.
class SnesLoop {
 public:
  /// The parts of an iteration, in the order in which SNES calls them.
  struct Callbacks {
    std::function<void(Vec u, Vec residual)> evaluate;
    /// `step` is the size of the last step over that of the solution, if there has been one.
    std::function<SNESConvergedReason(double residual, std::optional<double> step)> test;
    std::function<void()> linearise;
    /// It may change the step, which is then added to u.
    std::function<void(Vec u, Vec step)> take_step;
  };

  /// `rtol` and `most_steps` are the defaults of their options, which are read under `prefix`.
  SnesLoop(MPI_Comm comm, std::string prefix, double rtol, int most_steps, Callbacks callbacks);
  SnesLoop(const SnesLoop&) = delete;
  SnesLoop& operator=(const SnesLoop&) = delete;

  /// Throws InputError for options that would replace one of the callbacks.
  void read_options();
  /// Iterates from `u` until the test, a limit or a failed linear solve stops it.
  SNESConvergedReason run(Mat jacobian, Vec u);

  [[nodiscard]] KSP ksp() const;
  [[nodiscard]] double atol() const;
  [[nodiscard]] double rtol() const;
  /// Whether an option sets the tolerance of the linear solves.
  [[nodiscard]] bool has_forcing_option() const;
  /// Of the last run.
  [[nodiscard]] int linear_iterations() const;
  [[nodiscard]] Vec solution() const;
  [[nodiscard]] Vec residual() const;
  /// The solution vector of the linear solves.
  [[nodiscard]] Vec update() const;
  /// Whether `residual` is still that of u in `take_step`. A line search would overwrite it.
  [[nodiscard]] bool keeps_residual() const;

 private:
  void set_callbacks();
  [[nodiscard]] SNESLineSearch line_search() const;

  const std::string prefix_;
  Callbacks callbacks_;
  Handle<SNES> snes_;
};

}  // namespace thermosl
