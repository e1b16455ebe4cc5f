# Finds the libraries, as the target thermosl_dependencies. A failure says what to install.

function(missing what package)
  message(FATAL_ERROR "${what}\nOn Debian or Ubuntu: apt-get install ${package}\n"
    "Elsewhere, load its module or add its prefix to CMAKE_PREFIX_PATH. See docs/install.md.")
endfunction()

find_package(PkgConfig QUIET)
if(NOT PkgConfig_FOUND)
  missing("pkg-config was not found." pkg-config)
endif()

# PETSc, from PETSC_DIR and PETSC_ARCH if they are set.
set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "Where PETSc is")
set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "Its build, if it is not installed")
# What was found for one PETSc stays in the cache, and would be mixed with another.
if(DEFINED THERMOSL_PETSC AND NOT THERMOSL_PETSC STREQUAL "${PETSC_DIR}/${PETSC_ARCH}")
  message(FATAL_ERROR "PETSC_DIR or PETSC_ARCH has changed since this build folder was made. "
    "Delete ${PROJECT_BINARY_DIR}, or build in another folder.")
endif()
if(NOT "$ENV{PETSC_DIR}" STREQUAL "" AND NOT "$ENV{PETSC_DIR}" STREQUAL "${PETSC_DIR}")
  message(WARNING "The environment has PETSC_DIR=$ENV{PETSC_DIR}, but this build folder uses "
    "PETSC_DIR=\"${PETSC_DIR}\". For the environment's, build in a new folder.")
endif()
if(PETSC_DIR)
  set(petsc_prefix "${PETSC_DIR}/${PETSC_ARCH}")
  file(GLOB petsc_pc "${petsc_prefix}/lib/pkgconfig/[Pp][Ee][Tt][Ss]c.pc")
  if(NOT petsc_pc)
    set(wrong "PETSC_DIR=${PETSC_DIR} and PETSC_ARCH=${PETSC_ARCH}")
    # Forgotten, so that the next attempt reads the environment again.
    unset(PETSC_DIR CACHE)
    unset(PETSC_ARCH CACHE)
    message(FATAL_ERROR "There is no lib/pkgconfig/PETSc.pc under ${wrong}. An installed PETSc "
      "takes an empty PETSC_ARCH. Unset both to use the system's PETSc.")
  endif()
  set(ENV{PKG_CONFIG_PATH} "${petsc_prefix}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
  list(PREPEND CMAKE_PREFIX_PATH "${petsc_prefix}")
  # By its own name, or the system's PETSc.pc would win over a petsc.pc here.
  list(GET petsc_pc 0 petsc_pc)
  get_filename_component(petsc_names "${petsc_pc}" NAME_WE)
else()
  set(petsc_names PETSc petsc)
endif()
pkg_search_module(PETSC QUIET IMPORTED_TARGET ${petsc_names})
if(NOT PETSC_FOUND)
  missing("PETSc was not found. Set PETSC_DIR and PETSC_ARCH." libpetsc-real-dev)
elseif(PETSC_VERSION VERSION_LESS 3.18)
  missing("PETSc ${PETSC_VERSION} is too old: 3.18 or later is needed." libpetsc-real-dev)
endif()
set(THERMOSL_PETSC "${PETSC_DIR}/${PETSC_ARCH}" CACHE INTERNAL "The PETSc of this build folder")
find_file(PETSC_CONFIGURATION petscconf.h HINTS ${PETSC_INCLUDE_DIRS})
if(NOT PETSC_CONFIGURATION)
  missing("PETSc's petscconf.h is not in ${PETSC_INCLUDE_DIRS}." libpetsc-real-dev)
endif()
file(READ "${PETSC_CONFIGURATION}" petsc_features)
if(petsc_features MATCHES "define PETSC_USE_COMPLEX" OR
   NOT petsc_features MATCHES "define PETSC_USE_REAL_DOUBLE")
  missing("This PETSc does not use real numbers in double precision." libpetsc-real-dev)
endif()
if(petsc_features MATCHES "define PETSC_HAVE_MPIUNI")
  missing("This PETSc was built without MPI." libpetsc-real-dev)
endif()
if(NOT petsc_features MATCHES "define PETSC_HAVE_MUMPS")
  message(WARNING "This PETSc has no MUMPS. -solver direct will use SuperLU_DIST if it has that, "
    "and otherwise PETSc's own LU on every rank.")
endif()

# PETSc names the compiler it was built with. If that is an MPI wrapper, it is the right one.
pkg_get_variable(petsc_compiler ${PETSC_MODULE_NAME} cxxcompiler)
if(NOT MPI_CXX_COMPILER AND petsc_compiler MATCHES "^/.*/mpi[^/]*$" AND EXISTS "${petsc_compiler}")
  set(MPI_CXX_COMPILER "${petsc_compiler}" CACHE FILEPATH "MPI compiler for CXX")
endif()
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI QUIET COMPONENTS CXX)
if(NOT MPI_FOUND)
  missing("MPI was not found." libopenmpi-dev)
endif()

add_library(thermosl_dependencies INTERFACE)
target_link_libraries(thermosl_dependencies INTERFACE PkgConfig::PETSC MPI::MPI_CXX)

# A PETSc that was built with p4est or HDF5 lists them among its own libraries. Those copies come
# first, because a second one in the same program would clash with them.
function(use_library header package)
  find_path(${header}_INCLUDE ${header} HINTS ${PETSC_INCLUDE_DIRS} ${SYSTEM_HDF5_INCLUDE_DIRS})
  if(NOT ${header}_INCLUDE)
    missing("${header} was not found." ${package})
  endif()
  target_include_directories(thermosl_dependencies SYSTEM INTERFACE "${${header}_INCLUDE}")
  foreach(name IN LISTS ARGN)
    find_library(${name}_LIBRARY ${name} HINTS ${PETSC_STATIC_LIBRARY_DIRS} ${SYSTEM_HDF5_LIBRARY_DIRS})
    if(NOT ${name}_LIBRARY)
      missing("The library ${name} was not found." ${package})
    endif()
    target_link_libraries(thermosl_dependencies INTERFACE "${${name}_LIBRARY}")
  endforeach()
endfunction()

if(petsc_features MATCHES "define PETSC_HAVE_MPICH")
  pkg_search_module(SYSTEM_HDF5 QUIET hdf5-mpich hdf5)
else()
  pkg_search_module(SYSTEM_HDF5 QUIET hdf5-openmpi hdf5)
endif()
use_library(hdf5.h libhdf5-openmpi-dev hdf5)
use_library(p8est.h libp4est-dev p4est sc)
use_library(muParser.h libmuparser-dev muparser)
use_library(nlohmann/json.hpp nlohmann-json3-dev)
use_library(xsimd/xsimd.hpp libxsimd-dev)

include(CheckCXXSourceCompiles)
function(require_that name includes condition complaint package)
  set(CMAKE_REQUIRED_LIBRARIES thermosl_probe)
  set(CMAKE_REQUIRED_QUIET ON)
  check_cxx_source_compiles("${includes}\n#if !(${condition})\n#error\n#endif\nint main() {}" ${name})
  if(NOT ${name})
    unset(${name} CACHE)
    missing("${complaint}" ${package})
  endif()
endfunction()
add_library(thermosl_probe INTERFACE IMPORTED)
get_target_property(includes thermosl_dependencies INTERFACE_INCLUDE_DIRECTORIES)
target_include_directories(thermosl_probe INTERFACE ${includes})
target_link_libraries(thermosl_probe INTERFACE PkgConfig::PETSC MPI::MPI_CXX)
require_that(SAME_MPI "#include <petscsys.h>" 1
  "PETSc was built with another MPI than the one found. Set MPI_CXX_COMPILER to its mpicxx."
  libopenmpi-dev)
require_that(PARALLEL_HDF5 "#include <hdf5.h>" "defined(H5_HAVE_PARALLEL)"
  "The HDF5 in ${hdf5.h_INCLUDE} is not parallel." libhdf5-openmpi-dev)
require_that(PARALLEL_P4EST "#include <p4est.h>" "defined(P4EST_ENABLE_MPI)"
  "The p4est in ${p8est.h_INCLUDE} was built without MPI." libp4est-dev)
require_that(RECENT_XSIMD "#include <xsimd/config/xsimd_config.hpp>" "XSIMD_VERSION_MAJOR >= 8"
  "xsimd 8 or later is needed." libxsimd-dev)
require_that(OPEN_FOREST
  "#include <petsc/private/dmforestimpl.h>\nauto* volatile create = DMCreate_Forest;" 1
  "This PETSc lacks petsc/private/dmforestimpl.h, or does not export DMCreate_Forest."
  libpetsc-real-dev)
