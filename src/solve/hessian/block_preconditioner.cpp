#include "solve/hessian/block_preconditioner.hpp"

#include <numeric>

namespace navereg::regression {
namespace {

constexpr std::size_t kMostOthers = 500;
/// This share of A's diagonal keeps S definite where the other columns are sums of levels.
constexpr double kSchurShift = 1e-9;

}  // namespace

std::optional<BlockPreconditioner> BlockPreconditioner::find(
    const PackedColumns& columns, const PackedColumns::Weighting& weighting,
    const linalg::Compressed& stored) {
  BlockPreconditioner result(columns);
  // Greedily, from the columns that meet the fewest others.
  std::vector<arma::uword> order(columns.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](arma::uword j) { return stored.length(j); });
  std::vector<char> met(columns.size(), 0);
  result.places_.assign(columns.size(), kInBlock);
  std::size_t count = 1;
  for (const arma::uword j : order) {
    if (columns.is_ones(j)) {
      result.intercept_column_ = j;
      result.places_[j] = 0;
    } else if (met[j] != 0) {
      result.places_[j] = count++;
    } else {
      for (std::size_t e = stored.starts[j]; e < stored.starts[j + 1]; ++e)
        met[stored.places[e]] = 1;
    }
  }
  if (count > kMostOthers) return std::nullopt;

  result.others_.zeros(count, count);
  result.others_(0, 0) = weighting.total;
  result.diagonal_.zeros(columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const arma::uword place = result.places_[j];
    if (place == kInBlock) result.border_.add(0, weighting.sums[j]);
    if (place != kInBlock && place > 0)
      result.others_(0, place) = result.others_(place, 0) = weighting.sums[j];
    for (std::size_t e = stored.starts[j]; e < stored.starts[j + 1]; ++e) {
      const arma::uword other = result.places_[stored.places[e]];
      if (stored.places[e] == j) result.diagonal_[j] = stored.values[e];
      if (other == kInBlock) continue;
      if (place == kInBlock) {
        result.border_.add(other, stored.values[e]);
      } else {
        result.others_(other, place) = stored.values[e];
      }
    }
    result.border_.end_line();
  }
  return result;
}

void BlockPreconditioner::form_schur() {
  arma::mat half(arma::size(others_));
  for (const arma::uword j : moving_) {
    for (std::size_t e = border_.starts[j], end = border_.starts[j + 1]; e < end; ++e) {
      double* column = half.colptr(border_.places[e]);
      const double scaled = border_.values[e] * inverses_[j];
      column[border_.places[e]] += 0.5 * scaled * border_.values[e];
      for (std::size_t f = e + 1; f < end; ++f)
        column[border_.places[f]] += scaled * border_.values[f];
    }
  }
  schur_ = others_ - half - half.t();
  schur_.diag() += kSchurShift * others_.diag();
}

bool BlockPreconditioner::prepare(Indices moving, const arma::vec& extra) {
  moving_.assign(moving.begin(), moving.end());
  inverses_.zeros(places_.size());
  std::vector<arma::uword> factored;
  std::vector<double> added;
  if (arma::any(columns_->shifts())) {
    factored.push_back(0);
    added.push_back(0.0);
  }
  for (std::size_t k = 0; k < moving.size(); ++k) {
    const arma::uword j = moving[k];
    const double scaled = extra[k] / (columns_->factors()[j] * columns_->factors()[j]);
    if (places_[j] == kInBlock) {
      inverses_[j] = 1.0 / (diagonal_[j] + scaled);
    } else if (places_[j] > 0) {
      factored.push_back(places_[j]);
      added.push_back(scaled);
    }
  }
  if (!inverses_.is_finite()) return false;
  if (schur_.empty()) form_schur();
  factored_ = arma::uvec(factored);
  factor_ = schur_(factored_, factored_) + arma::diagmat(arma::vec(added));
  return linalg::factor_cholesky(factor_);
}

arma::vec BlockPreconditioner::solve(const arma::vec& right) const {
  const arma::vec& factors = columns_->factors();
  const arma::vec& shifts = columns_->shifts();
  arma::vec small(others_.n_rows, arma::fill::zeros);
  for (std::size_t k = 0; k < moving_.size(); ++k) {
    if (moving_[k] == intercept_column_) small[0] = right[k];
  }
  // In the stored columns' own units, with the intercept that goes with them uncentred.
  const double on_intercept = small[0];
  arma::vec x(right.n_elem, arma::fill::zeros);
  for (std::size_t k = 0; k < moving_.size(); ++k) {
    const arma::uword j = moving_[k];
    if (places_[j] == 0) continue;
    x[k] = right[k] / factors[j] + shifts[j] * on_intercept;
    if (places_[j] != kInBlock) small[places_[j]] += x[k];
    const double eliminated = x[k] * inverses_[j];
    for (std::size_t e = border_.starts[j]; e < border_.starts[j + 1]; ++e)
      small[border_.places[e]] -= border_.values[e] * eliminated;
  }
  arma::vec solved = small(factored_);
  linalg::solve_lower(factor_, solved.memptr());
  linalg::solve_upper(factor_, solved.memptr());
  small.zeros();
  small(factored_) = solved;

  double intercept = small[0];
  for (std::size_t k = 0; k < moving_.size(); ++k) {
    const arma::uword j = moving_[k];
    if (places_[j] == 0) continue;
    double rest = x[k];
    for (std::size_t e = border_.starts[j]; e < border_.starts[j + 1]; ++e)
      rest -= border_.values[e] * small[border_.places[e]];
    const double value = places_[j] == kInBlock ? rest * inverses_[j] : small[places_[j]];
    intercept += shifts[j] * value;
    x[k] = value / factors[j];
  }
  for (std::size_t k = 0; k < moving_.size(); ++k) {
    if (moving_[k] == intercept_column_) x[k] = intercept;
  }
  return x;
}

}  // namespace navereg::regression
