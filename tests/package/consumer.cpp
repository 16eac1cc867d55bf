#include <navereg/navereg.hpp>

static_assert(NAVEREG_VERSION_MAJOR >= 1);

int main() try {
  const arma::mat x = arma::vec{1.0, 2.0, 3.0, 4.0};
  const arma::vec y{8.0, 6.0, 4.0, 2.0};
  navereg::Penalty penalty = navereg::Penalty::ridge();
  penalty.negative = {10.0};
  const navereg::Model model = navereg::Estimator{.penalty = penalty}.fit({x, y}, 0.1);
  // Least squares gives −2, and a ridge of 1 halves it.
  return std::abs(model.coefficients()[0] + 1.0) < 1e-12 ? 0 : 1;
} catch (const std::exception&) {
  return 1;
}
