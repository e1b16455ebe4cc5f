// The places that PETSc itself takes options from, as settings that can be checked and recorded.
#pragma once

#include "problem/settings.h"

namespace thermosl {

/// Setting::file of what a library's caller has in PETSc's database.
inline constexpr const char* callers_database = "The caller's PETSc options";

/// Collective. Those of ~/.petscrc, ./.petscrc and ./petscrc, in that order.
std::vector<Setting> petscrc_settings(MPI_Comm comm);

/// Collective. Those of PETSC_OPTIONS and then PETSC_OPTIONS_YAML, as the first rank has them.
std::vector<Setting> environment_settings(MPI_Comm comm);

/// Collective. All that have one of PETSc's prefixes in its current database, on the first rank.
std::vector<Setting> database_settings(MPI_Comm comm);

/// By PETSc's parser, in which the keys of a nested map are joined by underscores.
std::vector<Setting> settings_in_yaml(const std::string& bytes, const std::string& file);

}  // namespace thermosl
