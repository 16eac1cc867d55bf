# The R package's shared object. The package's configure script sets R_INCLUDE_DIRS.
cmake_minimum_required(VERSION 3.20)
project(navereg_r LANGUAGES CXX)

# The binding only copies values, so more optimisation would cost time and gain nothing.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE MinSizeRel)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)

find_package(navereg REQUIRED)

file(GLOB sources *.cpp)
add_library(binding MODULE ${sources})
set_target_properties(binding PROPERTIES OUTPUT_NAME navereg PREFIX "" SUFFIX .so
                      UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 CXX_VISIBILITY_PRESET hidden)
target_include_directories(binding SYSTEM PRIVATE ${R_INCLUDE_DIRS})
target_compile_options(binding PRIVATE -Wall -Wextra -Wno-missing-field-initializers)
target_link_libraries(binding PRIVATE navereg::navereg)
# Keeps the library's symbols from clashing with those of other packages that use Armadillo.
target_link_options(binding PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
