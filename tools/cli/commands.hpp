#pragma once

#include "arguments.hpp"
#include "terminal.hpp"

namespace navereg::cli {

enum class Exit { success = 0, bad_data = 1, bad_usage = 2, not_converged = 3 };

/// `path`, `fit` and `select`.
Exit run_fit(const Arguments& arguments, Terminal& terminal);
Exit run_predict(const Arguments& arguments, Terminal& terminal);
Exit run_effects(const Arguments& arguments, Terminal& terminal);
Exit run_export(const Arguments& arguments, Terminal& terminal);

}  // namespace navereg::cli
