#pragma once

#include <span>
#include <string>

#include "arguments.hpp"

namespace navereg::cli {

/// `words` are a command and what follows it.
Arguments parse_arguments(std::span<const char* const> words);

/// Whether some command has the option, which is given without its dashes.
bool is_option(std::string_view name);

/// The help for one command, or with none the overview.
std::string help_text(std::string_view command = {});

}  // namespace navereg::cli
