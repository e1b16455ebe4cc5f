#include "solvers/snes_loop.h"

#include "base/error.h"
#include "solvers/linear_solver.h"

namespace thermosl {
namespace {

SnesLoop::Callbacks& callbacks_in(void* context) {
  return *static_cast<SnesLoop::Callbacks*>(context);
}

bool is_out_of_evaluations(SNES snes) {
  PetscInt most = 0;
  PetscInt made = 0;
  check(SNESGetTolerances(snes, nullptr, nullptr, nullptr, nullptr, &most));
  check(SNESGetNumberFunctionEvals(snes, &made));
  return most >= 0 && made >= most;
}

}  // namespace

SnesLoop::SnesLoop(MPI_Comm comm, std::string prefix, double rtol, int most_steps,
                   Callbacks callbacks)
    : prefix_(std::move(prefix)), callbacks_(std::move(callbacks)) {
  constexpr int most_evaluations = 1000000;  // so that only the number of steps is a limit
  check(SNESCreate(comm, snes_.out()));
  if (!prefix_.empty()) check(SNESSetOptionsPrefix(snes_, prefix_.c_str()));
  check(SNESSetType(snes_, SNESNEWTONLS));
  check(SNESSetTolerances(snes_, 0, rtol, 0, most_steps, most_evaluations));
  set_callbacks();
}

void SnesLoop::set_callbacks() {
  const auto evaluate = [](SNES, Vec u, Vec residual, void* context) {
    return callback([&] { callbacks_in(context).evaluate(u, residual); });
  };
  const auto linearise = [](SNES, Vec, Mat, Mat, void* context) {
    return callback([&] { callbacks_in(context).linearise(); });
  };
  const auto test = [](SNES snes, PetscInt iteration, PetscReal u, PetscReal step,
                       PetscReal residual, SNESConvergedReason* reason, void* context) {
    return callback([&] {
      *reason = callbacks_in(context).test(
          residual, iteration > 0 ? std::optional(step / (u + 1e-300)) : std::nullopt);
      if (*reason == SNES_CONVERGED_ITERATING && is_out_of_evaluations(snes))
        *reason = SNES_DIVERGED_FUNCTION_COUNT;
    });
  };
  const auto take_step = [](SNESLineSearch line, Vec u, Vec direction, Vec next, PetscBool*,
                            PetscBool* changed, void* context) {
    return callback([&] {
      PetscReal length = 1;
      check(SNESLineSearchGetLambda(line, &length));
      check(VecScale(direction, -length));  // now it is the step itself
      callbacks_in(context).take_step(u, direction);
      check(VecWAXPY(next, 1, direction, u));
      *changed = PETSC_TRUE;
    });
  };
  check(SNESLineSearchSetType(line_search(), SNESLINESEARCHBASIC));
  check(SNESLineSearchSetPostCheck(line_search(), take_step, &callbacks_));
  check(SNESSetFunction(snes_, nullptr, evaluate, &callbacks_));
  check(SNESSetJacobian(snes_, nullptr, nullptr, linearise, &callbacks_));
  check(SNESSetConvergenceTest(snes_, test, &callbacks_, nullptr));
}

void SnesLoop::read_options() {
  const auto is_on = [&](const char* name, bool fallback) {
    auto on = static_cast<PetscBool>(fallback);
    reading_petsc_options([&] {
      check(PetscOptionsGetBool(nullptr, prefix_.empty() ? nullptr : prefix_.c_str(), name, &on,
                                nullptr));
    });
    return on == PETSC_TRUE;
  };
  for (const auto& [name, wrong] :
       {std::pair("-snes_convergence_test", option_given(prefix_, "-snes_convergence_test")),
        {"-snes_mf", is_on("-snes_mf", false)},
        {"-snes_mf_operator", is_on("-snes_mf_operator", false)},
        {"-snes_fd", is_on("-snes_fd", false)},
        {"-snes_fd_color", is_on("-snes_fd_color", false)},
        {"-snes_fd_function", is_on("-snes_fd_function", false)},
        {"-snes_linesearch_norms", !is_on("-snes_linesearch_norms", true)}}) {
    if (!wrong) continue;
    throw InputError(text(
        "%s cannot be used: Newton's method here has its own Jacobian and test of convergence.",
        name));
  }
  reading_petsc_options([&] { check(SNESSetFromOptions(snes_)); });
  if (!has_type(snes_, SNESNEWTONLS)) {
    throw InputError(
        "-snes_type: only newtonls can update the unknowns at the Gauss points. Leave the option "
        "out.");
  }
}

SNESConvergedReason SnesLoop::run(Mat jacobian, Vec u) {
  check(SNESSetJacobian(snes_, jacobian, jacobian, nullptr, nullptr));
  check(SNESSolve(snes_, nullptr, u));
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  check(SNESGetConvergedReason(snes_, &reason));
  return reason;
}

KSP SnesLoop::ksp() const {
  KSP result = nullptr;
  check(SNESGetKSP(snes_, &result));
  return result;
}

double SnesLoop::atol() const {
  PetscReal result = 0;
  check(SNESGetTolerances(snes_, &result, nullptr, nullptr, nullptr, nullptr));
  return result;
}

double SnesLoop::rtol() const {
  PetscReal result = 0;
  check(SNESGetTolerances(snes_, nullptr, &result, nullptr, nullptr, nullptr));
  return result;
}

bool SnesLoop::has_forcing_option() const {
  PetscBool eisenstat_walker = PETSC_FALSE;
  check(SNESKSPGetUseEW(snes_, &eisenstat_walker));
  return eisenstat_walker || option_given(prefix_, "-ksp_rtol");
}

int SnesLoop::linear_iterations() const {
  PetscInt result = 0;
  check(SNESGetLinearSolveIterations(snes_, &result));
  return static_cast<int>(result);
}

Vec SnesLoop::solution() const {
  Vec result = nullptr;
  check(SNESGetSolution(snes_, &result));
  return result;
}

Vec SnesLoop::residual() const {
  Vec result = nullptr;
  check(SNESGetFunction(snes_, &result, nullptr, nullptr));
  return result;
}

Vec SnesLoop::update() const {
  Vec result = nullptr;
  check(SNESGetSolutionUpdate(snes_, &result));
  return result;
}

bool SnesLoop::keeps_residual() const { return has_type(line_search(), SNESLINESEARCHBASIC); }

SNESLineSearch SnesLoop::line_search() const {
  SNESLineSearch result = nullptr;
  check(SNESGetLineSearch(snes_, &result));
  return result;
}

}  // namespace thermosl
