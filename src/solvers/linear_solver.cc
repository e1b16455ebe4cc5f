#include "solvers/linear_solver.h"

#include <sstream>

#include "base/messages.h"
#include "base/stop.h"
#include "fem/forest_dm.h"
#include "petsc/log.h"
#include "petsc/shell_matrix.h"
#include "solvers/factorisation.h"
#include "solvers/ksp_solve.h"
#include "solvers/mumps_workspace.h"

namespace thermosl {
namespace {

/// After this many iterations a factorisation is the quicker way, if there is room for it.
constexpr int patience = 200;

std::string option_text(const std::string& prefix, const char* name) {
  std::array<char, 256> value{};
  check(PetscOptionsGetString(nullptr, prefix.empty() ? nullptr : prefix.c_str(), name,
                              value.data(), value.size(), nullptr));
  return value.data();
}

LinearSolver& solver_of(PC pc) {
  LinearSolver* solver = nullptr;
  check(PCShellGetContext(pc, &solver));
  return *solver;
}

PetscErrorCode watch_for_signals(KSP ksp, PetscInt iteration, PetscReal, void*) {
  return callback([&] {
    if (iteration % 10 == 9) stop_if_asked(PetscObjectComm(as_object(ksp)));
  });
}

}  // namespace

bool option_given(const std::string& prefix, const char* name) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, prefix.empty() ? nullptr : prefix.c_str(), name, &given));
  return given;
}

std::string flags_given(const std::string& prefix, std::initializer_list<const char*> names) {
  std::vector<std::string> given;
  for (const char* name : names) {
    // PetscOptionsHasName would count an option as read.
    char* all = nullptr;
    check(PetscOptionsGetAll(nullptr, &all));
    const std::string flag = "-" + prefix + (name + 1);
    if (text(" %s ", all).find(" " + flag + " ") != std::string::npos) given.push_back(flag);
    check(PetscFree(all));
  }
  return join(given);
}

LinearSolver::LinearSolver(KSP ksp, const Equation& equation, Method method, std::string prefix)
    : ksp_(ksp), equation_(equation), prefix_(std::move(prefix)) {
  const Space& space = equation.level().space;
  const int width = equation.jacobian().width;
  dm_ = create_dm(equation.level(), width);
  check(KSPGetPC(ksp, &pc_));
  const std::string asked = option_text(prefix_, "-pc_type");
  if (asked == PCLU || asked == PCCHOLESKY ||
      (asked.empty() && (method == Method::factorisation || method == Method::cholesky))) {
    check(KSPSetType(ksp, KSPPREONLY));
    use_factorisation(pc_, !asked.empty()               ? asked.c_str()
                           : method == Method::cholesky ? PCCHOLESKY
                                                        : PCLU);
  } else if (asked.empty() && method == Method::multigrid) {
    // The cycle is in single precision, and so is not quite the linear map that plain GMRES
    // assumes.
    check(KSPSetType(ksp, equation.jacobian().symmetric ? KSPCG : KSPFGMRES));
    check(KSPSetNormType(
        ksp, option_given(prefix_, "-ksp_type") ? KSP_NORM_DEFAULT : KSP_NORM_UNPRECONDITIONED));
    use_multigrid();
    const std::int64_t room =
        (space.dim == 2 ? 1500000 : 150000) * std::min(size_of(space.comm()), 4);
    may_fall_back_ = !option_given(prefix_, "-ksp_max_it") && space.global_size() * width <= room;
  } else {
    check(KSPSetType(ksp, width == 1 ? KSPCG : KSPGMRES));
    check(PCSetType(pc_, asked == PCMG ? PCMG : PCSOR));
    // Half as many iterations as with 1 on a fine mesh, and no more on a coarse one.
    if (asked.empty()) check(PCSORSetOmega(pc_, 1.6));
    // The forest gives PCMG its interpolations, but no coarse matrices.
    if (asked == PCMG) check(PCMGSetLevels(pc_, equation.level().depth() + 1, nullptr));
    if (asked == PCMG) check(PCMGSetGalerkin(pc_, PC_MG_GALERKIN_BOTH));
  }
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, 1e-300, 1e300,
                         may_fall_back_ ? patience
                         : multigrid_   ? 2000
                                        : 50000));
}

void LinearSolver::use_multigrid() {
  multigrid_ = std::make_unique<Multigrid>(equation_, prefix_);
  check(PCSetType(pc_, PCSHELL));
  check(PCShellSetName(pc_, "matrix-free multigrid on the forest: a cycle in single precision"));
  check(PCShellSetContext(pc_, this));
  check(PCShellSetApply(pc_, [](PC pc, Vec in, Vec out) {
    return callback([&] { solver_of(pc).precondition(in, out); });
  }));
  check(PCShellSetView(pc_, [](PC pc, PetscViewer viewer) {
    return callback([&] {
      std::istringstream lines(solver_of(pc).multigrid_->description());
      for (std::string line; std::getline(lines, line);)
        check(PetscViewerASCIIPrintf(viewer, "%s\n", line.c_str()));
    });
  }));
}

void LinearSolver::precondition(Vec in, Vec out) {
  multigrid_->apply(in, out);
  if (forecast_) forecast_->add_preconditioned(norm(out));
}

void LinearSolver::stop_when(Test test) {
  const std::string flags = flags_given(
      prefix_, {"-ksp_type", "-ksp_norm_type", "-ksp_rtol", "-ksp_atol", "-ksp_convergence_test",
                "-ksp_cg_single_reduction", "-ksp_converged_use_initial_residual_norm",
                "-ksp_converged_use_min_initial_residual_norm"});
  if (!flags.empty() || !multigrid_ || !has_type(ksp_, KSPCG)) return;
  test_ = std::move(test);
  const auto converged = [](KSP ksp, PetscInt iteration, PetscReal residual,
                            KSPConvergedReason* reason, void* of_default) {
    return callback([&] {
      LinearSolver* self = nullptr;
      check(KSPGetApplicationContext(ksp, &self));
      check(KSPConvergedDefault(ksp, iteration, residual, reason, of_default));
      if (*reason < 0 || !self->has_own_test()) return;
      const bool stops = self->test_(static_cast<int>(iteration), residual, *reason > 0);
      if (stops != (*reason > 0)) *reason = stops ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
    });
  };
  void* of_default = nullptr;
  check(KSPConvergedDefaultCreate(&of_default));
  check(KSPSetConvergenceTest(ksp_, converged, of_default, KSPConvergedDefaultDestroy));
  check(KSPSetApplicationContext(ksp_, this));
  check(KSPSetNormType(ksp_, KSP_NORM_UNPRECONDITIONED));
}

void LinearSolver::stop_by_forecast() {
  stop_when([this](int iteration, double residual, bool) {
    PetscReal rtol = 0;
    check(KSPGetTolerances(ksp_, &rtol, nullptr, nullptr, nullptr));
    return forecast_->after_iteration(iteration, residual) <= rtol;
  });
  if (has_own_test()) forecast_.emplace();
}

void LinearSolver::multiply(Vec in, Vec out) const {
  const Operator<double>& op = equation_.jacobian();
  const Event event(prefix_.empty()      ? "Operator"
                    : prefix_ == "heat_" ? "HeatOperator"
                                         : "CoarserOperator");
  const Entries<const double> x(in);
  const Entries<double> y(out);

  if (any_vector_) {
    Field cleared(op.size());
    std::copy_n(static_cast<const double*>(x), op.size(), cleared.data());
    op.zero_constrained(cleared.data());
    op.multiply(cleared.data(), y);
    return op.zero_constrained<double>(y);
  }
  op.multiply(x, y, multigrid_->stand_in(cell_error_));
  // The columns of constrained unknowns need no clearing: every Krylov vector is zero there.
  op.zero_constrained<double>(y);
}

bool LinearSolver::is(PCType type) const { return has_type(pc_, type); }

/// They would read only one triangle of the matrix, or converge to something else.
void LinearSolver::refuse_symmetric_methods() const {
  const auto refuse = [&](const char* option, const char* type, const char* cure) {
    throw InputError(
        text("-%s%s %s needs a symmetric Jacobian, and that of this problem is not. Give %s, or "
             "leave the option out.",
             prefix_, option, type, cure));
  };
  for (const char* type : {PCCHOLESKY, PCICC}) {
    if (is(type)) refuse("pc_type", type, "lu");
  }
  for (const char* type : {KSPCG, KSPGROPPCG, KSPPIPECG, KSPCR, KSPPIPECR, KSPMINRES, KSPSYMMLQ}) {
    if (has_type(ksp_, type)) refuse("ksp_type", type, "fgmres");
  }
}

void LinearSolver::prepare() {
  if (!equation_.jacobian().symmetric) refuse_symmetric_methods();
  // With a monitor, even a single step would form its residual.
  if (!has_type(ksp_, KSPPREONLY)) check(KSPMonitorSet(ksp_, watch_for_signals, nullptr, nullptr));
  if (is(PCSHELL) && !multigrid_) {
    throw InputError(text("-%spc_type shell: leave it out, and give -solver multigrid.", prefix_));
  }
  if (is(PCLU) || is(PCCHOLESKY) || is(PCILU) || is(PCICC)) {
    // PETSc itself would look for the package only when it factorises.
    MatSolverType package = nullptr;
    PetscBool known = PETSC_FALSE, suits = PETSC_FALSE;
    PetscErrorCode (*create)(Mat, MatFactorType, Mat*) = nullptr;
    const int ranks = size_of(equation_.level().space.comm());
    const MatFactorType kind = is(PCLU)         ? MAT_FACTOR_LU
                               : is(PCCHOLESKY) ? MAT_FACTOR_CHOLESKY
                               : is(PCILU)      ? MAT_FACTOR_ILU
                                                : MAT_FACTOR_ICC;
    check(MatInitializePackage());
    check(PCFactorGetMatSolverType(pc_, &package));
    check(MatSolverTypeGet(package, ranks > 1 ? MATMPIAIJ : MATSEQAIJ, kind, &known, &suits,
                           &create));
    if (!create) {
      throw InputError(
          text("-%spc_type or -%spc_factor_mat_solver_type: this PETSc has no %s factorisation%s "
               "on %d rank%s. Choose another.",
               prefix_, prefix_, MatFactorTypes[kind], package ? text(" by \"%s\"", package) : "",
               ranks, ranks > 1 ? "s" : ""));
    }
  }
  if (!is(PCMG)) return;
  PetscInt levels = 0;
  check(PCMGGetLevels(pc_, &levels));
  if (levels > equation_.level().depth() + 1) {
    throw InputError(
        text("-%spc_mg_levels: this mesh has %d levels. Ask for no more, or raise -dm_refine.",
             prefix_, equation_.level().depth() + 1));
  }
  check(PCSetDM(pc_, dm_));
}

Mat LinearSolver::matrix() {
  if (matrix_) return matrix_;
  const Space& space = equation_.level().space;
  const int width = equation_.jacobian().width;
  if (multigrid_) {
    matrix_ = shell_matrix(space.comm(), PetscInt{width} * space.owned(),
                           [this](Vec in, Vec out) { multiply(in, out); });
  } else {
    matrix_ = create_matrix(space.comm(), space, width);
    check(MatSetOptionsPrefix(matrix_, prefix_.empty() ? nullptr : prefix_.c_str()));
    if (!is(PCLU) && !is(PCCHOLESKY)) attach_rigid_motions(matrix_, space.coordinates(), width);
  }
  if (equation_.jacobian().symmetric) check(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));
  return matrix_;
}

void LinearSolver::update(bool stale, bool smooth_coefficients) {
  if (!multigrid_) {
    assemble(equation_.jacobian(), matrix());
  } else if (std::exchange(fresh_, false) || stale) {
    multigrid_->update(smooth_coefficients && !careful_);
  }
  check(KSPSetOperators(ksp_, matrix(), matrix()));
}

int LinearSolver::mumps_error() const { return mumps_error_of(pc_); }

bool LinearSolver::solve_with_recovery(const std::function<bool()>& attempt,
                                       const std::function<void()>& after_recovery,
                                       bool announces) {
  while (!attempt()) {
    const std::string action = recover();
    if (action.empty()) return false;
    if (announces) say(equation_.level().space.comm(), "  " + action);
    after_recovery();
  }
  return true;
}

std::string LinearSolver::recover() {
  const KSPConvergedReason reason = last_outcome(ksp_).reason;
  if (multigrid_ && reason == KSP_DIVERGED_INDEFINITE_PC && !std::exchange(careful_, true)) {
    fresh_ = true;
    return "Multigrid sets its smoothers up again, with more care.";
  }
  if (std::exchange(may_fall_back_, false)) {
    use_factorisation(pc_, PCLU);
    check(KSPSetType(ksp_, KSPPREONLY));
    check(KSPSetNormType(ksp_, KSP_NORM_NONE));
    check(KSPSetInitialGuessNonzero(ksp_, PETSC_FALSE));
    multigrid_.reset();
    fell_back_ = true;
    matrix_ = {};
    check(KSPReset(ksp_));
    check(PCSetFailedReason(pc_, PC_NOERROR));
    return text(
        "Multigrid %s on this problem, so a direct solver takes over.",
        reason == KSP_DIVERGED_ITS ? "stalls" : text("fails with %s", KSPConvergedReasons[reason]));
  }
  const int code = mumps_error();
  const std::optional<int> extra = widen_mumps_workspace(ksp_, retries_);
  if (!extra) return "";
  return text("MUMPS ran out of workspace (error %d). Trying again with %d%% extra.", code, *extra);
}

std::string LinearSolver::failure() const {
  const auto [reason, iterations] = last_outcome(ksp_);
  const int code = mumps_error();
  if (code < 0) return mumps_failure(code);
  return text(
      "the linear solver stopped with %s after %d iterations. %s", KSPConvergedReasons[reason],
      iterations,
      reason == KSP_DIVERGED_ITS
          ? text("Raise -%sksp_max_it, or choose another -solver.", prefix_)
          : text("Try -%spc_type lu; -%sksp_monitor shows its progress.", prefix_, prefix_));
}

}  // namespace thermosl
