#include <navereg/penalty.hpp>

#include "fit/validation.hpp"

namespace navereg {

Penalty Penalty::ridge() { return {.l1_ratio = 0.0}; }
Penalty Penalty::lasso() { return {.l1_ratio = 1.0}; }
Penalty Penalty::elastic_net(double l1_ratio) { return {.l1_ratio = l1_ratio}; }

Penalty Penalty::expecting(const arma::ivec& signs, double wrong_sign_weight) const {
  if (!(wrong_sign_weight >= 0.0))
    regression::refuse("wrong_sign_weight", wrong_sign_weight, "be 0 or more");
  if (signs.empty()) return *this;
  regression::validate(*this, signs.n_elem);
  Penalty result = *this;
  for (arma::vec* weights : {&result.positive, &result.negative}) {
    if (weights->n_elem == 1) *weights = arma::vec(signs.n_elem, arma::fill::value((*weights)[0]));
  }
  for (arma::uword j = 0; j < signs.n_elem; ++j) {
    if (signs[j] < -1 || signs[j] > 1)
      regression::refuse(fmt::format("expected_signs[{}]", j), signs[j], "be -1, 0 or 1");
    if (signs[j] == 0) continue;
    double& weight = signs[j] > 0 ? result.negative[j] : result.positive[j];
    weight = std::isinf(weight) || std::isinf(wrong_sign_weight) ? arma::datum::inf
                                                                 : weight * wrong_sign_weight;
  }
  return result;
}

}  // namespace navereg
