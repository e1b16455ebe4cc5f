# CPack reads this before it packs. A package goes to machines with other processors.
if(NOT CPACK_THERMOSL_ARCH STREQUAL "portable")
  message(FATAL_ERROR "This build has THERMOSL_ARCH=${CPACK_THERMOSL_ARCH}, so its package would "
    "not run on every processor. Run scripts/package, which builds a portable one.")
endif()
