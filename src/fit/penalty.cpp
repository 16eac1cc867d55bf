#include <navereg/penalty.hpp>

#include "fit/validation.hpp"
#include "penalty/beliefs.hpp"

namespace navereg {

Penalty Penalty::ridge() { return {.l1_ratio = 0.0}; }
Penalty Penalty::lasso() { return {.l1_ratio = 1.0}; }
Penalty Penalty::elastic_net(double l1_ratio) { return {.l1_ratio = l1_ratio}; }

Penalty Penalty::expecting(const arma::ivec& signs, double wrong_sign_weight) const {
  if (!(wrong_sign_weight >= 0.0))
    regression::refuse("wrong_sign_weight", wrong_sign_weight, "be 0 or more");
  Penalty result = *this;
  result.wrong_sign_weight = wrong_sign_weight;
  if (signs.empty()) return result;
  regression::validate(*this, signs.n_elem);

  const auto spell_out = [&](arma::vec& values, double otherwise) {
    if (values.n_elem == signs.n_elem) return;
    values = arma::vec(signs.n_elem, arma::fill::value(values.empty() ? otherwise : values[0]));
  };
  spell_out(result.positive, 1.0);
  spell_out(result.negative, 1.0);
  for (arma::uword j = 0; j < signs.n_elem; ++j) {
    if (signs[j] < -1 || signs[j] > 1)
      regression::refuse(fmt::format("expected_signs[{}]", j), signs[j], "be -1, 0 or 1");
    if (signs[j] == 0) continue;
    const regression::Belief belief(*this, j);
    if (belief.prior != 0.0 || std::isfinite(belief.expected_lower) ||
        std::isfinite(belief.expected_upper)) {
      spell_out(result.expected_lower, -arma::datum::inf);
      spell_out(result.expected_upper, arma::datum::inf);
      if (signs[j] > 0) result.expected_lower[j] = std::max(belief.expected_lower, 0.0);
      if (signs[j] < 0) result.expected_upper[j] = std::min(belief.expected_upper, 0.0);
      continue;
    }
    double& weight = signs[j] > 0 ? result.negative[j] : result.positive[j];
    weight = std::isinf(weight) || std::isinf(wrong_sign_weight) ? arma::datum::inf
                                                                 : weight * wrong_sign_weight;
  }
  return result;
}

}  // namespace navereg
