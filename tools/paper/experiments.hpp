#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>
#include <string>
#include <vector>

/// Each experiment prints Markdown tables, and returns whether the library met its targets.
namespace navereg::paper {

bool tables();
bool differential_equations();
bool large_sparse();
bool l1_path(const std::filesystem::path& figures);

inline void print_row(const std::vector<std::string>& cells) {
  fmt::print("| {} |\n", fmt::join(cells, " | "));
  std::fflush(stdout);
}

inline void print_head(std::string_view title, const std::vector<std::string>& cells) {
  fmt::print("\n{}\n\n", title);
  print_row(cells);
  print_row(std::vector<std::string>(cells.size(), "---"));
}

}  // namespace navereg::paper
