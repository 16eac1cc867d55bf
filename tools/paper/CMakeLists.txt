navereg_add_program(navereg_paper baselines.cpp l1_path.cpp main.cpp meshes.cpp tables.cpp)
