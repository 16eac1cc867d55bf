#pragma once

#include <navereg/message.hpp>
#include <string>

namespace navereg::cli {

/// A setting of the library as the option that sets it, written so that it can be typed as it is.
std::string as_option(const Mention& mention);

}  // namespace navereg::cli
