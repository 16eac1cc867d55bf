#pragma once

#include <string>

#include "report/accuracy.hpp"
#include "report/results.hpp"
#include "report/terms/listing.hpp"

// The sections of the page, in its order, as HTML. One that has nothing to say is empty.
namespace navereg::report::page {

std::string effects_section(const View& view, const Listing& listing);
std::string beliefs_section(const View& view, const Listing& listing);
std::string predictions_section(const View& view, const Outcomes& outcomes);
std::string series_section(const View& view, const Listing& listing);
std::string tuning_section(const View& view);
std::string certificate_section(const View& view);

/// How each relation fared.
std::string relations_part(const View& view);
/// How the model with beliefs scored against one without.
std::string symmetry_part(const View& view);

/// A figure and its name, for a list of them.
std::string card(std::string_view name, std::string_view value);

}  // namespace navereg::report::page
