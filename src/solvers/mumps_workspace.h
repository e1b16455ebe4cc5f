// MUMPS estimates its workspace before it factorises, and on several ranks that may fall short.
#pragma once

#include <petscksp.h>

#include <optional>

namespace thermosl {

/// INFOG(1) of the PC's last factorisation, or zero if that is not by MUMPS.
int mumps_error_of(PC pc);

/// If the KSP's factorisation ran out of workspace, this resets it and gives the next one more.
/// Returns the extra percentage, or nothing if more would not help. It counts the `retries`.
std::optional<int> widen_mumps_workspace(KSP ksp, int& retries);

}  // namespace thermosl
