#include "problem/petsc_options.h"

#include <algorithm>
#include <cstdlib>

#include "base/parallel.h"
#include "petsc/check.h"
#include "problem/decode.h"
#include "problem/value.h"

namespace thermosl {
namespace {

/// PETSc 3.18 holds 512 options, and its solvers add some of their own.
constexpr std::size_t most_in_database = 400;

bool starts_with_any(const std::string& name, std::initializer_list<const char*> prefixes) {
  return std::any_of(prefixes.begin(), prefixes.end(),
                     [&](const char* prefix) { return name.starts_with(prefix); });
}

bool ends_with_any(const std::string& name, std::initializer_list<const char*> endings) {
  return std::any_of(endings.begin(), endings.end(),
                     [&](const char* ending) { return name.ends_with(ending); });
}

/// Options that PETSc reads as it starts or ends.
bool is_global(const std::string& name) {
  return starts_with_any(
      name, {"log_", "options_", "malloc", "memory_view", "info", "on_error_", "start_in_debugger",
             "stop_for_debugger", "debugger_", "fp_trap", "no_signal_handler", "objects_dump",
             "history", "citations", "skip_petscrc", "check_pointer_", "display", "mpi_", "petsc"});
}

}  // namespace

bool has_petsc_prefix(const std::string& lower_case_name) {
  std::string name = lower_case_name;
  if (name.starts_with("options_file")) return false;
  if (is_global(name)) return true;
  for (const std::string ours : {"sequence_", "heat_"}) {
    if (name.starts_with(ours)) name.erase(0, ours.size());
  }
  return starts_with_any(name, {"snes_", "ksp_", "pc_", "mat_", "vec_", "dm_", "mg_", "sub_", "is_",
                                "sf_", "fieldsplit_", "redundant_", "telescope_", "viewer_",
                                "draw_", "matstash_", "matptap_", "matmatmult_", "build_twosided"});
}

Setting in_petsc_form(Setting setting) {
  const std::string name = setting.name = lower_case(setting.name);
  const std::string plain =
      replace_all(replace_all(plain_formula(setting.value), ", ", ","), " ,", ",");
  const bool numeric = plain.find_first_not_of("0123456789e+-., ") == std::string::npos;
  const bool other_shape = (name == "dm_plex_simplex" && Value(setting, "", false).flag()) ||
                           (name == "dm_plex_shape" && plain != "box");
  if (other_shape) {
    throw InputError(setting.origin() +
                     ": the built-in mesh is a box of quadrilaterals or hexahedra. For any other, "
                     "give -dm_plex_filename.");
  }
  if (numeric || name.ends_with("_type")) setting.value = plain;
  const bool scalar = ends_with_any(name, {"tol", "_max_it", "_damping", "_levels", "_restart"});
  if ((scalar || name.ends_with("_type")) && setting.value.empty()) {
    throw InputError(setting.origin() + ": the value is missing. Put it after the option.");
  }
  if (name.find("mumps_icntl_") != std::string::npos) {
    setting.value = std::to_string(Value(setting, "", false).integer(-1000000000, 1000000000));
  }
  if (scalar) {
    const Expression number(setting.value, setting.origin());
    if (!number.constant() || number({}) < 0) {
      throw InputError(setting.origin() + ": a number that is not negative is expected here.");
    }
    if (name.ends_with("_rtol") && number({}) >= 1) {
      throw InputError(setting.origin() + ": a relative tolerance must be below 1, such as 1e-8.");
    }
    setting.value = number.canonical();
  }
  return setting;
}

void fill_database(const Problem& problem) {
  if (problem.petsc_settings.size() > most_in_database) {
    throw InputError(text("At most %d options can be passed on to PETSc.", most_in_database));
  }
  const auto set = [](const std::string& name, const std::string& value) {
    check(PetscOptionsSetValue(nullptr, ("-" + name).c_str(), value.c_str()));
  };
  for (const auto& setting : problem.petsc_settings) set(setting.name, setting.value);
  if (!PetscInitializeCalled) return;
  // Ours go in so that -options_view and -log_view record them. They have been read already.
  std::size_t count = problem.petsc_settings.size();
  for (const auto& [name, setting] : problem.settings) {
    const bool theirs = has_petsc_prefix(name) && !problem.identity.contains(name);
    if (theirs || ++count > most_in_database) continue;
    set(name, setting.value);
    PetscBool found = PETSC_FALSE;
    check(PetscOptionsHasName(nullptr, nullptr, ("-" + name).c_str(), &found));
  }
}

void warn_of_unused(MPI_Comm comm, const Problem& problem, Warnings& warnings) {
  for (const auto& setting : problem.petsc_settings) {
    PetscBool used = PETSC_FALSE;
    check(PetscOptionsUsed(nullptr, setting.name.c_str(), &used));
    if (global_max(comm, static_cast<int>(used)) || is_global(setting.name)) continue;
    warnings.add(setting.origin() +
                 " had no effect: PETSc never read it. Check its spelling, and that it belongs to "
                 "the solver in use.");
  }
}

}  // namespace thermosl
