# The libraries that navereg links. Read by the build and, once installed, by find_package(navereg).
# Sets navereg_missing to the Debian packages of those that were not found.
set(navereg_missing "")

find_package(Threads REQUIRED)
find_package(fmt QUIET)
find_package(ZLIB QUIET)
find_package(EXPAT QUIET)
# libzip's own CMake package fails unless its command-line tools are installed too.
find_library(NAVEREG_ZIP_LIBRARY NAMES zip)
find_path(NAVEREG_ZIP_INCLUDE_DIR zip.h)
find_library(NAVEREG_UTF8PROC_LIBRARY NAMES utf8proc)
find_path(NAVEREG_UTF8PROC_INCLUDE_DIR utf8proc.h)

# OpenBLAS, unless it is absent, BLA_VENDOR asks for another, or NAVEREG_BLAS_LIBRARIES gives the
# linker's arguments for one.
set(navereg_blas "")
if(NOT BLA_VENDOR)
  find_library(NAVEREG_OPENBLAS_LIBRARY NAMES openblas)
endif()
if(NAVEREG_BLAS_LIBRARIES)
  separate_arguments(navereg_blas UNIX_COMMAND "${NAVEREG_BLAS_LIBRARIES}")
elseif(NOT BLA_VENDOR AND NAVEREG_OPENBLAS_LIBRARY)
  set(navereg_blas ${NAVEREG_OPENBLAS_LIBRARY})
else()
  find_package(LAPACK QUIET)
  if(LAPACK_FOUND)
    set(navereg_blas ${LAPACK_LIBRARIES})
  endif()
endif()

# Armadillo's macros must agree in every translation unit, so they travel with the target.
set(navereg_armadillo_macros ARMA_WARN_LEVEL=0)
if(NAVEREG_HEADER_ONLY)
  find_path(ARMADILLO_INCLUDE_DIRS armadillo)
  set(ARMADILLO_FOUND ${ARMADILLO_INCLUDE_DIRS})
  list(APPEND navereg_armadillo_macros ARMA_DONT_USE_WRAPPER ARMA_DONT_USE_HDF5)
  set(ARMADILLO_LIBRARIES ${NAVEREG_SUPERLU_LIBRARY})
  if(NOT NAVEREG_SUPERLU_LIBRARY)
    list(APPEND navereg_armadillo_macros ARMA_DONT_USE_SUPERLU)
  endif()
else()
  find_package(Armadillo QUIET)
endif()

if(NOT ARMADILLO_FOUND)
  list(APPEND navereg_missing libarmadillo-dev)
endif()
if(NOT navereg_blas)
  list(APPEND navereg_missing libopenblas-dev)
endif()
if(NOT fmt_FOUND)
  list(APPEND navereg_missing libfmt-dev)
endif()
if(NOT NAVEREG_UTF8PROC_LIBRARY OR NOT NAVEREG_UTF8PROC_INCLUDE_DIR)
  list(APPEND navereg_missing libutf8proc-dev)
endif()
if(NOT EXPAT_FOUND)
  list(APPEND navereg_missing libexpat1-dev)
endif()
if(NOT NAVEREG_ZIP_LIBRARY OR NOT NAVEREG_ZIP_INCLUDE_DIR)
  list(APPEND navereg_missing libzip-dev)
endif()
if(NOT ZLIB_FOUND)
  list(APPEND navereg_missing zlib1g-dev)
endif()

# CMake's FindArmadillo makes no target. Our BLAS comes first so that it, and not whichever the
# system prefers, serves Armadillo too.
if(NOT navereg_missing AND NOT TARGET navereg::armadillo)
  add_library(navereg::armadillo INTERFACE IMPORTED GLOBAL)
  set_target_properties(navereg::armadillo PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${ARMADILLO_INCLUDE_DIRS}"
    INTERFACE_LINK_LIBRARIES "${navereg_blas};${ARMADILLO_LIBRARIES}"
    INTERFACE_COMPILE_DEFINITIONS "${navereg_armadillo_macros}")
  add_library(navereg::utf8proc INTERFACE IMPORTED GLOBAL)
  set_target_properties(navereg::utf8proc PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${NAVEREG_UTF8PROC_INCLUDE_DIR}"
    INTERFACE_LINK_LIBRARIES "${NAVEREG_UTF8PROC_LIBRARY}")
  add_library(navereg::zip INTERFACE IMPORTED GLOBAL)
  set_target_properties(navereg::zip PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${NAVEREG_ZIP_INCLUDE_DIR}"
    INTERFACE_LINK_LIBRARIES "${NAVEREG_ZIP_LIBRARY}")
endif()
