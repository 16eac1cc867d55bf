#pragma once

#include <cstddef>

// What the command asks of the operating system.
namespace navereg::cli {

/// Call first in main().
void finish_starting();

bool standard_error_is_terminal();

inline constexpr std::size_t max_unfinished_files = 4;
/// Has a fatal signal remove the file at `path`, which must last until keep_files().
void remove_on_fatal_signal(const char* path);
void keep_files();

}  // namespace navereg::cli
