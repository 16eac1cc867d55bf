find_package(ZLIB REQUIRED)
target_link_libraries(test_formats PRIVATE ZLIB::ZLIB navereg::zip)
