find_package(cxxopts QUIET)
if(NOT cxxopts_FOUND)
  message(FATAL_ERROR "The command line needs cxxopts 3. On Debian or Ubuntu, run:\n"
                      "  sudo apt-get install libcxxopts-dev")
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(navereg_cli ${sources})
target_link_libraries(navereg_cli PRIVATE navereg::front_end)
set_target_properties(navereg_cli PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
# For the header alone: Debian's target also turns on ICU, which the help text does not need.
target_include_directories(navereg_cli SYSTEM PRIVATE
  $<TARGET_PROPERTY:cxxopts::cxxopts,INTERFACE_INCLUDE_DIRECTORIES>)
set_target_properties(navereg_cli PROPERTIES OUTPUT_NAME navereg)
install(TARGETS navereg_cli)
