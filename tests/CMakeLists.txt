find_package(Boost QUIET COMPONENTS unit_test_framework)
if(NOT Boost_FOUND)
  message(FATAL_ERROR "The tests need Boost.Test (Debian: libboost-test-dev). "
                      "Install it, or configure with -DBUILD_TESTING=OFF.")
endif()

add_library(test_main OBJECT support/main.cpp)
target_link_libraries(test_main PUBLIC Boost::unit_test_framework)

# One executable for each folder of src/, and one that drives the command line.
file(GLOB suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(TRANSFORM suites REPLACE "/.*" "")
list(REMOVE_DUPLICATES suites)
foreach(folder ${suites})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  navereg_add_program(test_${folder} ${sources})
  target_link_libraries(test_${folder} PRIVATE test_main)
  target_include_directories(test_${folder} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(test_${folder} PRIVATE NAVEREG_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Tests spend their time in the library, and this halves the time to compile them.
  target_compile_options(test_${folder} PRIVATE $<$<CONFIG:Release>:-O1>)
  add_test(NAME ${folder} COMMAND test_${folder})
  include(${CMAKE_CURRENT_SOURCE_DIR}/${folder}/setup.cmake OPTIONAL)
endforeach()
