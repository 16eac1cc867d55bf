#pragma once

#include <navereg/workflow.hpp>
#include <optional>

#include "arguments.hpp"
#include "terminal.hpp"

namespace navereg::cli {

/// All that `path`, `fit` and `select` are told, checked before any file is opened.
Study study_of(const Arguments& arguments);
/// The beliefs that options state in words, and those in the files that options name.
std::vector<Belief> stated_beliefs(const Arguments& arguments);
void add_beliefs_from_files(const Arguments& arguments, const ReadOptions& reading, Study& study);

ReadOptions read_options(const Arguments& arguments, Terminal& terminal);
std::optional<Missing> missing_policy(const Arguments& arguments);
std::optional<double> interval_level(const Arguments& arguments);
arma::vec survival_times(const Arguments& arguments);
/// As --format says, or else as the extension of --output does.
std::optional<ReportFormat> output_format(const Arguments& arguments);
/// In lower case, with its dot.
std::string extension_of(const std::string& path);

}  // namespace navereg::cli
