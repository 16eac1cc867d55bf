#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "arguments.hpp"

namespace navereg::cli {

/// `words` are a command and what follows it.
Arguments parse_arguments(std::span<const char* const> words);

/// The names of the families that have each parameter, which is an option.
std::map<std::string, std::vector<std::string_view>> family_parameters();

/// Whether some command has the option, which is given without its dashes.
bool is_option(std::string_view name);

/// The help for one command, or with none the overview.
std::string help_text(std::string_view command = {});

}  // namespace navereg::cli
