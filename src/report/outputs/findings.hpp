#pragma once

#include "report/results.hpp"

// What a report says of classes and of survival.
namespace navereg::report {

/// How often the likeliest class is right, or how well hazards order the events. Empty for other
/// models, and if that was not measured.
std::string classes_or_survival_sentence(const View& view);

/// The confusion table, with a row of headings and then one for each true class. Empty if there is
/// none, or it has too many classes to read.
std::vector<std::vector<std::string>> confusion_rows(const View& view);

/// "Class 'a'" or "Target 'b'", with the target's own λ if it has one.
std::string output_heading(const View& view, std::size_t output);

/// The survival curve of an average row in each stratum, as SVG. Empty if there is no baseline.
std::string survival_plot(const View& view);

}  // namespace navereg::report
