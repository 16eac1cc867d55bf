#pragma once

#include <span>
#include <string>

#include "arguments.hpp"

namespace navereg::cli {

/// `words` are a command and what follows it.
Arguments parse_arguments(std::span<const char* const> words);

/// The help for one command, or with none the overview.
std::string help_text(std::string_view command = {});

}  // namespace navereg::cli
