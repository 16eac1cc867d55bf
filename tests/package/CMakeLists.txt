# A project of a user's, built by tools/test against the installed package.
cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES CXX)
find_package(navereg REQUIRED)
add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE navereg::navereg)
