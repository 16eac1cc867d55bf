#include "selection/leave_one_out.hpp"

#include "fit/access.hpp"
#include "fit/coupled/coupled_penalty.hpp"
#include "fit/path_driver.hpp"
#include "linalg/threads.hpp"
#include "message/refuse.hpp"
#include "selection/scores.hpp"

namespace navereg::selection {
namespace {

/// Leave-one-out works on a dense copy of X, which for sparse data may hold this many numbers.
constexpr std::size_t kMostDenseEntries = 200'000'000;

arma::uvec rows_to_leave_out(const Data& data, const arma::vec& weights) {
  arma::uvec rows = arma::find(weights);
  if (rows.n_elem < 2) regression::refuse("the number of rows", rows.n_elem, "be at least 2");
  if (detail::Access::x(data).sparse() && data.rows() * data.features() > kMostDenseEntries)
    regression::refuse("criterion", "loo", "be cv for sparse data as large as this");
  return rows;
}

/// The cross-products without one row of that `weight`, which lies `deviation` from their means.
regression::CrossProducts without(regression::CrossProducts products, arma::vec deviation,
                                  double weight) {
  for (arma::uword j = 0; j < deviation.n_elem; ++j) {
    if (products.unit[j] > 0.0) deviation[j] /= products.unit[j];
  }
  const double share = weight / (products.weight - weight);
  products.products -= (share * products.weight * deviation) * deviation.t();
  products.remainder -= share * deviation;
  products.weight -= weight;
  --products.rows;
  return products;
}

}  // namespace

LeaveOneOut::LeaveOneOut(const Estimator& estimator, const Data& data,
                         const regression::Problem& whole, regression::Monitor& monitor)
    : data_(data),
      whole_(whole),
      monitor_(monitor),
      threads_(estimator.threads),
      weights_(relative_weights(data)),
      rows_(rows_to_leave_out(data, weights_)),
      removal_(whole, data, rows_, estimator.threads) {
  if (whole.gram.empty()) return;
  products_ =
      regression::cross_products(detail::Access::x(data), regression::response_after_offset(data),
                                 weights_, {}, 1, threads_, monitor)[0];
}

arma::mat LeaveOneOut::errors(const Estimator& estimator, const Path& path,
                              arma::uvec& unconverged) const {
  // The update for a removed row holds only for separate costs. Otherwise every row is refitted.
  arma::mat errors = regression::coupled(estimator.penalty)
                         ? arma::mat(rows_.n_elem, path.size(), arma::fill::value(arma::datum::nan))
                         : removal_.errors(estimator, path, monitor_);
  const arma::uvec unsettled = arma::find_nonfinite(arma::sum(errors, 1));
  const arma::vec lambdas = path.lambdas();
  Estimator one_thread = estimator;
  one_thread.threads = 1;
  std::vector<std::vector<arma::uword>> failures(unsettled.n_elem);
  const auto refit_row = [&](std::size_t task) {
    const arma::uword row = unsettled[task];
    const arma::uvec wanted = arma::find_nonfinite(errors.row(row));
    const Path refits = refit(one_thread, row, lambdas(wanted));
    // Measured from the means, so that columns far from zero cost no more digits than they must.
    const arma::vec deviation = removal_.deviation(row);
    const arma::vec x = deviation.head(whole_.features());
    for (arma::uword k = 0; k < wanted.n_elem; ++k) {
      const double residual = deviation.back() - arma::dot(x, refits[k].coefficients());
      const double own_share = whole_.intercept ? whole_.weights[rows_[row]] : 0.0;
      errors(row, wanted[k]) = residual / (1.0 - own_share);
      if (!refits[k].certificate().converged()) failures[task].push_back(wanted[k]);
    }
  };
  linalg::parallel_for(unsettled.n_elem, threads_, refit_row, [&] { monitor_.advance(); });
  for (const std::vector<arma::uword>& failed : failures) {
    for (const arma::uword l : failed) ++unconverged[l];
  }
  return errors;
}

Path LeaveOneOut::refit(const Estimator& estimator, std::size_t row,
                        const arma::vec& lambdas) const {
  if (products_ && removal_.can_subtract(row)) {
    const regression::Problem problem(
        estimator, without(*products_, removal_.deviation(row), weights_[rows_[row]]));
    Path path = regression::PathDriver(problem, estimator, monitor_).follow(lambdas);
    if (path.converged()) return path;
  }
  arma::vec weights = weights_;
  weights[rows_[row]] = 0.0;
  const regression::Problem problem(estimator, data_, weights, monitor_);
  return regression::PathDriver(problem, estimator, monitor_).follow(lambdas);
}

arma::vec LeaveOneOut::predictions(const Estimator& estimator, const Model& model) const {
  arma::uvec unconverged(1, arma::fill::zeros);
  arma::vec predictions(data_.rows(), arma::fill::value(arma::datum::nan));
  predictions(rows_) = detail::Access::y(data_)(rows_) -
                       errors(estimator, detail::Access::path({model}), unconverged);
  return predictions;
}

}  // namespace navereg::selection
