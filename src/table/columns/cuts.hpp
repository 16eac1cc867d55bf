#pragma once

#include <vector>

// Where a column of numbers is cut.
namespace navereg::table {

/// The distinct values of a column in increasing order, and the weight of each.
struct Distribution {
  std::vector<double> values, weights;
};

/// The edges of up to `count` bins of about equal weight, from the least value to the greatest.
/// Where much-repeated values would merge bins, the cuts are made among the other values.
std::vector<double> bin_edges(Distribution distribution, std::size_t count);

/// The lower edges of up to `count` bands of about equal weight. A much-repeated value counts for
/// no more than one band.
std::vector<double> band_edges(Distribution distribution, std::size_t count);

}  // namespace navereg::table
