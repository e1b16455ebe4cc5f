# Writes the header that names a build. Run with -P, and SOURCE, OUTPUT, VERSION and BUILD.
set(commit "no commit known")
if(EXISTS "${SOURCE}/.git")
  execute_process(COMMAND git -C "${SOURCE}" describe --always --dirty --abbrev=12
    OUTPUT_VARIABLE described OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(described)
    set(commit "commit ${described}")
  endif()
endif()
file(CONFIGURE OUTPUT "${OUTPUT}" CONTENT [[
#pragma once
#define THERMOSL_VERSION "@VERSION@"
#define THERMOSL_COMMIT "@commit@"
#define THERMOSL_BUILD "@BUILD@"
]] @ONLY)
