#pragma once

#include <string>

#include "report/terms/listing.hpp"

namespace navereg::report {

/// The chosen fit's effects for a terminal, term by term, in about a screenful.
std::string effects_text(const View& view, const Listing& listing);

}  // namespace navereg::report
