#pragma once

#include <boost/test/unit_test.hpp>
#include <navereg/nave.hpp>
#include <stdexcept>
#include <string>

#include "paper/problems.hpp"

namespace navereg::nave::testing {

using paper::kSmoothings;
using paper::Random;
using paper::true_residual;

/// BBᵀ of the given rank plus a skew-symmetric part: monotone, so P0.
inline arma::mat monotone_matrix(Random& random, arma::uword order, arma::uword rank, double skew) {
  const arma::mat factor = random.uniform(order, rank, -1, 1);
  const arma::mat other = random.uniform(order, order, -skew, skew);
  return factor * factor.t() + (other - other.t());
}

template <class Call>
void check_refused(Call call, const std::string& words) {
  try {
    call();
    BOOST_ERROR("not refused: " << words);
  } catch (const std::invalid_argument& error) {
    BOOST_TEST(std::string(error.what()).find(words) != std::string::npos, error.what());
  }
}

}  // namespace navereg::nave::testing
