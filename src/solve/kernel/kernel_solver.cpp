#include "solve/kernel/kernel_solver.hpp"

namespace navereg::regression {
namespace {

constexpr std::size_t kKernelBatch = 16;
constexpr double kKernelSpan = 12.0;

}  // namespace

KernelSolver::KernelSolver(const Design& design, const arma::vec& root, arma::vec target,
                           const Costs& costs, const Settings& settings)
    : design_(design),
      root_(root),
      target_(std::move(target)),
      costs_(costs),
      settings_(settings),
      system_(design, root, settings) {
  std::vector<arma::uword> flat;
  std::vector<double> ridges;
  for (std::size_t j = 0; j < costs.size(); ++j) {
    if (costs[j].least_ridge() == 0.0) flat.push_back(j);
    const double larger = std::max(costs[j].up.ridge, costs[j].down.ridge);
    if (larger > 0.0) ridges.push_back(larger);
  }
  flat_ = arma::uvec(flat);
  if (flat.empty()) return;
  typical_ridge_ = arma::median(arma::vec(ridges));
  curved_ = costs;
}

void KernelSolver::advance(Ledger& ledger) {
  const arma::vec beta = ledger.last().coefficients(design_.cols());
  const std::span<const double> lambdas =
      ledger.batch(history_.size() < 2 ? 1 : kKernelBatch, kKernelSpan);
  if (history_.empty())
    history_.emplace_front(kHugeLambda, target_ - root_ % design_.combine(beta));

  arma::mat theta = forecast(lambdas);
  std::vector<Fit> fits = attempt(lambdas, beta, theta, ledger.open());
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    arma::mat row = theta.row(l);
    if (lambdas.size() > 1 && !(fits[l].kkt <= settings_.tolerance)) {
      row = forecast(lambdas.subspan(l, 1));
      fits[l] = attempt(lambdas.subspan(l, 1), ledger.last().coefficients(design_.cols()), row,
                        ledger.open())[0];
    }
    if (history_.front().first == lambdas[l]) history_.pop_front();
    history_.emplace_front(lambdas[l], row.t());
    history_.resize(std::min<std::size_t>(history_.size(), 2));
    ledger.record(std::move(fits[l]));
  }
}

Fit KernelSolver::solve(double lambda, const arma::vec& beta, const arma::vec& theta,
                        const Fit& opened) {
  arma::mat row = theta.t();
  return attempt({&lambda, 1}, beta, row, opened)[0];
}

/// θ's length and direction, each extrapolated in log λ. For ridge, the signs depend on the
/// direction alone.
arma::mat KernelSolver::forecast(std::span<const double> lambdas) const {
  const auto& [lambda, theta] = history_.front();
  const auto& [earlier_lambda, earlier] = history_.back();
  arma::mat rows = arma::repmat(theta.t(), lambdas.size(), 1);
  const double growth = arma::norm(theta) / arma::norm(earlier);
  if (earlier_lambda == kHugeLambda || earlier_lambda == lambda || !(growth > 0.0 && growth < 2.0))
    return rows;
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    const double ahead =
        std::min(std::log(lambda / lambdas[l]) / std::log(earlier_lambda / lambda), 20.0);
    rows.row(l) = std::pow(growth, ahead) * (theta + ahead * (theta - growth * earlier)).t();
  }
  return rows;
}

/// Solves from `theta`, in place. Several λ get unsmoothed steps only; what those do not settle is
/// left to be solved alone.
std::vector<Fit> KernelSolver::attempt(std::span<const double> lambdas, const arma::vec& beta,
                                       arma::mat& theta, const Fit& opened) {
  const std::size_t count = lambdas.size();
  // Far below the curvature that the other columns leave for a flat one.
  const double aspect = static_cast<double>(design_.cols()) / static_cast<double>(design_.rows());
  double loan = 1e-3 * typical_ridge_ /
                (lambdas[0] * typical_ridge_ / arma::accu(arma::square(root_)) + aspect);
  arma::mat base(flat_.empty() ? 0 : count, design_.cols(), arma::fill::zeros);
  arma::mat attraction = lend(loan, lambdas, arma::repmat(beta(flat_).t(), count, 1), base);

  std::vector<Fit> fits(count);
  std::size_t iterations = opened.iterations;
  arma::vec unknown = arma::vectorise(theta);
  theta.zeros();
  double violation = kInfinity;
  for (std::size_t round = 0, idle = 0; round < 100 && idle < 4; ++round) {
    const double rough = round > 0 ? 1e-5 * violation : count == 1 || !flat_.empty() ? 1e-6 : 0.0;
    const double tolerance =
        std::max(0.2 * std::min(settings_.tolerance, 1e-10), std::min(rough, 1e-6));
    system_.pose(flat_.empty() ? costs_ : curved_, lambdas, -(theta.each_row() - target_.t()),
                 std::move(base), tolerance);
    const std::size_t left =
        settings_.max_iterations - std::min(iterations, settings_.max_iterations);
    const nave::NewtonResult result =
        nave::newton(system_, unknown,
                     {.tolerance = tolerance,
                      .max_iterations = std::min<std::size_t>(left, count > 1 ? 12 : 300),
                      .warm_steps = count > 1 ? 12U : 8U});
    iterations += result.iterations;
    theta += arma::reshape(unknown, arma::size(theta));
    const double before = std::exchange(violation, certify(lambdas, fits));
    if (violation <= 0.5 * settings_.tolerance || iterations >= settings_.max_iterations) break;
    if (count > 1 && result.stop != nave::Stop::converged) break;
    idle = violation < 0.98 * before ? 0 : idle + 1;

    // Solving for a correction to the present pull keeps its round-off from being divided by a
    // small ridge.
    base = system_.pull();
    if (!flat_.empty()) base.cols(flat_) -= attraction;
    if (violation > 0.05 * before) loan *= 0.03;
    attraction = lend(loan, lambdas, system_.beta().cols(flat_), base);
    unknown.zeros();
  }
  arma::mat betas = linalg::scratch(design_.cols(), count);
  betas = system_.beta().t();
  for (std::size_t l = 0; l < count; ++l) {
    fits[l].set_coefficients(betas.unsafe_col(l));
    fits[l].iterations = iterations;
    fits[l].exhausted = iterations >= settings_.max_iterations;
    fits[l].unique = proves_uniqueness(lambdas[l], l);
  }
  return fits;
}

/// Gives the flat features a ridge of `loan` about `centres`, which adds to their pull in `base`.
/// Returns what it added.
arma::mat KernelSolver::lend(double loan, std::span<const double> lambdas, arma::mat centres,
                             arma::mat& base) {
  if (flat_.empty()) return {};
  for (const arma::uword j : flat_) {
    curved_[j] = costs_[j];
    curved_[j].up.ridge += loan;
    curved_[j].down.ridge += loan;
  }
  centres.each_col() %= loan * arma::vec(lambdas.data(), lambdas.size());
  base.cols(flat_) += centres;
  return centres;
}

double KernelSolver::certify(std::span<const double> lambdas, std::vector<Fit>& fits) {
  system_.correlate(-(system_.fitted().each_row() - target_.t()), pulls_);
  const arma::vec worst = worst_violations(costs_, lambdas, system_.beta(), pulls_);
  for (std::size_t l = 0; l < lambdas.size(); ++l) fits[l].kkt = worst[l];
  return worst.max();
}

/// The optimum is unique if the columns that have no ridge where they are, are independent.
bool KernelSolver::proves_uniqueness(double lambda, std::size_t row) const {
  std::vector<arma::uword> loose;
  for (const arma::uword j : flat_) {
    const double beta = system_.beta().at(row, j);
    if (beta == 0.0 ? at_flat_bound(costs_[j].at(lambda), pulls_.at(row, j), settings_.tolerance)
                    : costs_[j].side(beta).ridge == 0.0) {
      loose.push_back(j);
    }
  }
  if (loose.empty()) return true;
  if (loose.size() > std::min<std::size_t>(design_.rows(), 2000)) return false;
  arma::mat columns(design_.rows(), loose.size());
  design_.copy_columns(loose, columns);
  columns.each_col() %= root_;
  arma::mat gram = columns.t() * columns;
  gram.diag() *= 1.0 - 1e-10;
  return linalg::factor_cholesky(gram);
}

}  // namespace navereg::regression
