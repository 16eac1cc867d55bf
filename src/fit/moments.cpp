#include <navereg/moments.hpp>

#include "fit/access.hpp"
#include "fit/problem.hpp"
#include "fit/validation.hpp"
#include "linalg/threads.hpp"

namespace navereg {
namespace {

using regression::CrossProducts;
using regression::refuse;

/// The packed form starts with the number of columns, rows, weight and from_rows.
constexpr std::size_t kPackedHeader = 4;

void require_same_features(const Moments& moments, std::size_t features) {
  if (moments.features() == 0 || moments.features() == features) return;
  refuse("the number of features", features,
         fmt::format("be {}, as in the rows added before", moments.features()));
}

}  // namespace

// An empty or moved-from object has no state.
Moments::Moments() = default;
Moments::Moments(const Moments& other)
    : state_(other.state_ ? std::make_unique<CrossProducts>(*other.state_) : nullptr) {}
Moments::Moments(Moments&& other) noexcept = default;
Moments::~Moments() = default;

Moments& Moments::operator=(Moments other) noexcept {
  state_.swap(other.state_);
  return *this;
}

Moments Moments::from_covariance(const arma::vec& means, const arma::mat& covariance,
                                 std::size_t rows, double weight) {
  if (means.n_elem < 2)
    refuse("the length of means", means.n_elem, "be at least 2: the features, then y");
  if (covariance.n_rows != means.n_elem || covariance.n_cols != means.n_elem) {
    refuse("covariance", fmt::format("{} by {}", covariance.n_rows, covariance.n_cols),
           fmt::format("be {0} by {0}, like means", means.n_elem));
  }
  regression::require_each(
      "means", means, [](double value) { return std::isfinite(value); }, "be finite");
  if (!covariance.is_finite() || !covariance.is_symmetric(1e-10))
    refuse("covariance", "not symmetric and finite", "be both");
  if (rows == 0) refuse("rows", rows, "be at least 1");
  if (!(weight > 0.0 && std::isfinite(weight))) refuse("weight", weight, "be positive and finite");
  for (arma::uword j = 0; j < means.n_elem; ++j) {
    if (covariance(j, j) != 0.0 || !arma::any(covariance.col(j))) continue;
    refuse(fmt::format("covariance({0}, {0})", j), 0,
           "be positive, since that column covaries with another");
  }
  Moments result;
  CrossProducts& state = *(result.state_ = std::make_unique<CrossProducts>(means.n_elem));
  state.rows = rows;
  state.weight = weight;
  state.unit.ones();
  state.origin = means;
  state.products = covariance * weight;
  state.from_rows = false;
  return result;
}

void Moments::add(const Data& block, std::size_t threads) {
  regression::validate(block);
  require_same_features(*this, block.features());
  const linalg::Team team;
  regression::Monitor monitor;
  Moments added;
  added.state_ = std::make_unique<CrossProducts>(std::move(
      regression::cross_products(detail::Access::x(block), regression::response_after_offset(block),
                                 detail::Access::weights(block), {}, 1, threads, monitor)[0]));
  if (!added.state_->products.is_finite())
    refuse("the weights", "so large that sums overflow", "be scaled down");
  state_ ? merge(added) : state_.swap(added.state_);
}

void Moments::merge(const Moments& other) {
  if (!other.state_) return;
  require_same_features(*this, other.features());
  if (&other == this) return merge(Moments(other));
  state_ ? state_->merge(*other.state_) : void(*this = other);
}

std::size_t Moments::rows() const { return state_ ? state_->rows : 0; }
std::size_t Moments::features() const { return state_ ? state_->columns() - 1 : 0; }
double Moments::weight() const { return state_ ? state_->weight : 0.0; }
arma::vec Moments::means() const { return rows() > 0 ? state_->means() : arma::vec(); }

arma::mat Moments::covariance() const {
  if (rows() == 0) return {};
  return arma::symmatl(state_->products) / state_->weight % (state_->unit * state_->unit.t());
}

arma::vec Moments::pack() const {
  if (!state_) return {};
  const CrossProducts& state = *state_;
  const arma::vec header{static_cast<double>(state.columns()), static_cast<double>(state.rows),
                         state.weight, state.from_rows ? 1.0 : 0.0};
  return arma::join_cols(header, arma::join_cols(state.unit, state.origin, state.remainder),
                         state.products(arma::trimatl_ind(arma::size(state.products))));
}

Moments Moments::unpack(const arma::vec& packed) {
  Moments result;
  if (packed.empty()) return result;
  const double count = packed[0];
  if (packed.n_elem < kPackedHeader || !packed.is_finite() || count < 2 ||
      count != std::floor(count) || packed[1] < 0 || packed[1] > 1e18 || packed[2] < 0 ||
      static_cast<double>(packed.n_elem - kPackedHeader) != 3 * count + count * (count + 1) / 2) {
    refuse("packed", "damaged", "be what Moments::pack returned");
  }
  const auto columns = static_cast<std::size_t>(count);
  CrossProducts& state = *(result.state_ = std::make_unique<CrossProducts>(columns));
  state.rows = static_cast<std::size_t>(packed[1]);
  state.weight = packed[2];
  state.from_rows = packed[3] != 0.0;
  std::size_t next = kPackedHeader;
  for (arma::vec* part : {&state.unit, &state.origin, &state.remainder}) {
    *part = packed.subvec(next, next + columns - 1);
    next += columns;
  }
  state.products(arma::trimatl_ind(arma::size(state.products))) = packed.tail(packed.n_elem - next);
  return result;
}

const CrossProducts& detail::Access::state(const Moments& moments) { return *moments.state_; }

}  // namespace navereg
