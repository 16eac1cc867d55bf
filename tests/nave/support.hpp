#pragma once

#include <array>
#include <boost/test/unit_test.hpp>
#include <navereg/nave.hpp>
#include <stdexcept>
#include <string>

#include "paper/problems.hpp"

namespace navereg::nave::testing {

using paper::Random;

inline constexpr std::array kSmoothings{Smoothing::rational, Smoothing::exponential};

/// Recomputed, so that no test takes the solver's word for it.
inline double true_residual(const Problem& problem, const arma::vec& x) {
  arma::vec residual = problem.map(x) - arma::abs(x);
  if (!problem.b.empty()) residual -= problem.b;
  return arma::norm(residual);
}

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
