#include <navereg/detail/bindings.hpp>

#include "workflow/exposure.hpp"

#include "family/family.hpp"
#include "message/error.hpp"
#include "workflow/per_row.hpp"

namespace navereg {

void table::require_link_for_exposure(Family family) {
  if (regression::definition(family).link == regression::Link::log) return;
  fail_settings("{} needs a family with a log link, such as {}, and not {}", mention("exposure"),
                mention("family", {std::string(to_string(Family::poisson))}), to_string(family));
}

arma::vec detail::log_exposure(Family family, const arma::vec& exposure) {
  table::require_link_for_exposure(family);
  regression::require_each(
      "exposure", exposure, [](double value) { return std::isfinite(value) && value >= 0; },
      "be finite and not negative");
  return arma::log(exposure);
}

void detail::add_exposure(Family family, const arma::vec& exposure, const arma::vec& y,
                          arma::vec& weights, arma::vec& offset) {
  arma::vec logarithms = log_exposure(family, exposure);
  table::require_length("exposure", exposure, y.n_elem);
  table::check_weights(weights, y.n_elem);
  if (offset.empty()) offset.zeros(y.n_elem);
  table::require_length("offset", offset, y.n_elem);
  for (const arma::uword i : arma::uvec(arma::find(exposure == 0))) {
    if (weights.empty()) weights.ones(y.n_elem);
    if (y[i] != 0 && weights[i] > 0)
      regression::refuse(fmt::format("y[{}]", i), y[i], "be 0, since its exposure is 0");
    weights[i] = 0;
    logarithms[i] = 0;
  }
  offset += logarithms;
}

}  // namespace navereg
