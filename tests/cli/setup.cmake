add_dependencies(test_cli navereg_cli)
target_compile_definitions(test_cli PRIVATE NAVEREG_PROGRAM="$<TARGET_FILE:navereg_cli>")
