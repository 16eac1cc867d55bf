include(dependencies.cmake)
find_package(nlohmann_json QUIET)
if(NOT nlohmann_json_FOUND)
  list(APPEND navereg_missing nlohmann-json3-dev)
endif()
if(navereg_missing)
  list(JOIN navereg_missing " " navereg_missing)
  message(FATAL_ERROR "Libraries are missing. On Debian or Ubuntu, run:\n"
                      "  sudo apt-get install ${navereg_missing}")
endif()

set(fmt fmt::fmt)
if(NAVEREG_HEADER_ONLY)
  set(fmt fmt::fmt-header-only)
endif()

add_library(navereg STATIC)
add_library(navereg::navereg ALIAS navereg)
foreach(folder message system linalg nave design family penalty solve coupled fit selection formats table
               report workflow)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  target_sources(navereg PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
endforeach()
set_target_properties(navereg PROPERTIES UNITY_BUILD_MODE GROUP)
target_compile_features(navereg PUBLIC cxx_std_20)
# Lets `omp simd` loops vectorise, comparisons and square roots included. No result changes.
target_compile_options(navereg PRIVATE -fopenmp-simd -fno-math-errno -fno-trapping-math)
target_compile_definitions(navereg
  PRIVATE NAVEREG_VERSION="${PROJECT_VERSION}"
  INTERFACE NAVEREG_VERSION_MAJOR=${PROJECT_VERSION_MAJOR}
            NAVEREG_VERSION_MINOR=${PROJECT_VERSION_MINOR})
target_include_directories(navereg
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(navereg
  PUBLIC navereg::armadillo
  PRIVATE ${fmt} Threads::Threads ${CMAKE_DL_LIBS} ZLIB::ZLIB navereg::utf8proc
          EXPAT::EXPAT navereg::zip $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
if(NOT CMAKE_UNITY_BUILD)
  target_precompile_headers(navereg PRIVATE <armadillo> <fmt/format.h>)
endif()

# The library with its private headers, for this project's own programs.
add_library(navereg_internal INTERFACE)
add_library(navereg::internal ALIAS navereg_internal)
target_include_directories(navereg_internal INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(navereg_internal INTERFACE NAVEREG_VERSION="${PROJECT_VERSION}")
target_compile_options(navereg_internal INTERFACE -fopenmp-simd)
target_link_libraries(navereg_internal INTERFACE navereg ${fmt} nlohmann_json::nlohmann_json
                                                 Threads::Threads)

# What the command line and the Python binding get: the public headers alone.
add_library(navereg_front_end INTERFACE)
add_library(navereg::front_end ALIAS navereg_front_end)
target_compile_definitions(navereg_front_end INTERFACE NAVEREG_VERSION="${PROJECT_VERSION}")
target_link_libraries(navereg_front_end INTERFACE navereg ${fmt})

if(SKBUILD)
  return()
endif()

# Holds the precompiled header that those programs share.
file(CONFIGURE OUTPUT precompiled.cpp CONTENT "int main() {}\n")
add_executable(navereg_precompiled ${CMAKE_CURRENT_BINARY_DIR}/precompiled.cpp)
target_link_libraries(navereg_precompiled PRIVATE navereg::internal)
target_precompile_headers(navereg_precompiled PRIVATE <armadillo> <fmt/format.h>)

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/navereg)
configure_package_config_file(navereg-config.cmake.in navereg-config.cmake
                              INSTALL_DESTINATION ${package_folder})
write_basic_package_version_file(navereg-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS navereg EXPORT navereg-targets)
install(EXPORT navereg-targets NAMESPACE navereg:: DESTINATION ${package_folder})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/navereg TYPE INCLUDE)
install(FILES dependencies.cmake ${CMAKE_CURRENT_BINARY_DIR}/navereg-config.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/navereg-config-version.cmake
        DESTINATION ${package_folder})
