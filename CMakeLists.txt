cmake_minimum_required(VERSION 3.20)
project(navereg VERSION 1.2.0 LANGUAGES CXX
        DESCRIPTION "Certified asymmetric ridge and l1 regression")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

option(CMAKE_UNITY_BUILD "Compile each folder as one unit, which is several times faster" ON)
option(BUILD_TESTING "Build the tests" ON)
option(NAVEREG_BUILD_TOOLS "Build the command line, which the tests need too" ON)
option(NAVEREG_BUILD_EXPERIMENTS "Build the benchmarks and the paper's experiments" OFF)
option(NAVEREG_BUILD_PYTHON "Build the Python extension too, for work on it; needs nanobind" OFF)
option(NAVEREG_HEADER_ONLY "Use Armadillo, fmt and Boost.Test through their headers alone" OFF)
set(NAVEREG_SUPERLU_LIBRARY "" CACHE FILEPATH "With NAVEREG_HEADER_ONLY: SuperLU, for sparse NAVEs")
option(NAVEREG_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)
if(NAVEREG_SANITIZE)
  # Armadillo binds references to the null memory of an empty matrix, and never reads them. A null
  # pointer that is read still stops the program. tools/test makes every other finding fatal.
  add_compile_options(-fsanitize=address,undefined -fno-sanitize=null)
  add_link_options(-fsanitize=address,undefined)
endif()

include(GNUInstallDirs)
add_subdirectory(src)

# A program of this project: it sees the private headers and shares the precompiled one.
function(navereg_add_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE navereg::internal)
  target_precompile_headers(${name} REUSE_FROM navereg_precompiled)
  set_target_properties(${name} PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
endfunction()

if(SKBUILD)
  add_subdirectory(src/python)
  set(CMAKE_INSTALL_BINDIR navereg/bin)
  add_subdirectory(tools/cli)
  return()
endif()

if(NAVEREG_BUILD_PYTHON)
  add_subdirectory(src/python)
endif()
if(NAVEREG_BUILD_TOOLS)
  add_subdirectory(tools)
endif()
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
