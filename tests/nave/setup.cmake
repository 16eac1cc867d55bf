# The paper's problems are defined once, beside the experiments.
target_include_directories(test_nave PRIVATE ${PROJECT_SOURCE_DIR}/tools)
