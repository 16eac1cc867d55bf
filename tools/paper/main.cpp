#include <exception>
#include <string_view>

#include "experiments.hpp"

int main(int argc, char** argv) try {
  namespace paper = navereg::paper;
  const std::string_view name = argc == 3 ? argv[1] : "";
  bool met = false;
  if (name == "tables") {
    met = paper::tables();
  } else if (name == "odes") {
    met = paper::differential_equations();
  } else if (name == "large") {
    met = paper::large_sparse();
  } else if (name == "l1") {
    met = paper::l1_path(argv[2]);
  } else {
    fmt::print(stderr, "usage: navereg_paper tables|odes|large|l1 FIGURE_FOLDER\n");
    return 2;
  }
  if (!met) fmt::print(stderr, "{}: the library missed a target; see the tables above\n", name);
  return met ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
