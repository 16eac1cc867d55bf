#pragma once

#include <navereg/penalty.hpp>

#include "arguments.hpp"
#include "io/encoding.hpp"

namespace navereg::cli {

/// Returns each feature's sign from --expect-positive and --expect-negative, and sets in `penalty`
/// the weights of --penalty-file, whose features lose their sign. A name stands for a feature, or
/// for all the levels of a column; a level's own entry overrides its column's.
arma::ivec read_beliefs(const Arguments& arguments, const io::Encoding& encoding, Penalty& penalty);

}  // namespace navereg::cli
