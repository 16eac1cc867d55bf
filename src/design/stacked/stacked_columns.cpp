#include "design/stacked/stacked_columns.hpp"

#include <algorithm>
#include <numeric>

namespace navereg::regression {
namespace {

/// A curvature below this share of H's diagonal is what cancellation has left of zero.
constexpr double kCancelledCurvature = 1e-13;

// The time of some operations, in multiplications of a large dense product.
constexpr double kPredictorTime = 100.0;    ///< For the loss at one predictor.
constexpr double kFactorEntryTime = 10.0;   ///< For an entry of the Gram matrix, in one solve.
constexpr double kFactoringPerCube = 0.25;  ///< For a factorisation, over the cube of its order.

bool couples_rows(const PredictorHessian& hessian) {
  return dynamic_cast<const RiskHessian*>(&hessian) != nullptr;
}

}  // namespace

std::unique_ptr<StackedColumns> stacked_columns(const Stack& stack, std::size_t threads) {
  return stack.features().sparse() ? sparse_stacked_columns(stack, threads)
                                   : dense_stacked_columns(stack, threads);
}

StackedColumns::StackedColumns(const Stack& stack, std::size_t threads)
    : stack_(stack),
      threads_(threads),
      features_(stack.features().cols()),
      slots_of_output_(stack.outputs()) {}

void StackedColumns::assign(Indices columns) {
  const std::size_t outputs = stack_.outputs();
  const std::size_t ones = stack_.features().cols();
  const arma::uvec list(columns.data(), columns.size());
  zero_slots_ = arma::find(list == stack_.cols());
  arma::uvec features = list / outputs;
  features(zero_slots_).fill(ones);
  store_missing_features(indices(features));

  std::vector<arma::uword> positions(ones + 1);
  for (std::size_t at = 0; at < features_.size(); ++at) positions[features_.columns()[at]] = at;
  places_.clear();
  slots_of_output_.assign(outputs, {});
  for (std::size_t slot = 0; slot < columns.size(); ++slot) {
    places_.push_back({positions[features[slot]], columns[slot] % outputs});
    if (columns[slot] < stack_.cols()) slots_of_output_[places_.back().output].push_back(slot);
  }
  rearranged();
}

/// New features take the positions of any that are no longer needed.
void StackedColumns::store_missing_features(Indices features) {
  std::vector<char> needed(stack_.features().cols() + 1, 0);
  for (const arma::uword feature : features) needed[feature] = 1;
  std::vector<arma::uword> missing;
  for (arma::uword j = 0; j < needed.size(); ++j) {
    if (needed[j] == 1 && !features_.holds(j)) missing.push_back(j);
  }
  if (missing.empty()) return;
  std::vector<arma::uword> spare;
  for (std::size_t at = 0; at < features_.size(); ++at) {
    if (needed[features_.columns()[at]] == 0) spare.push_back(at);
  }
  store(missing, features_.place(missing, std::move(spare)));
}

std::vector<arma::uword> StackedColumns::all_slots() const {
  std::vector<arma::uword> slots(size());
  std::iota(slots.begin(), slots.end(), 0);
  return slots;
}

void StackedColumns::combine(const arma::mat& vectors, arma::mat& out) const {
  const bool single = vectors.n_rows == 1;
  out.set_size(vectors.n_rows, stack_.rows());
  arma::mat one_row(single ? 0 : 1, stack_.rows(), arma::fill::none);
  arma::mat predictors = reshaped(single ? out : one_row, rows(), stack_.outputs());
  for (arma::uword l = 0; l < vectors.n_rows; ++l) {
    arma::vec coefficients = vectors.row(l).t();
    coefficients(zero_slots_).zeros();
    combine_one(coefficients, predictors);
    if (!single) out.row(l) = one_row;
  }
}

void StackedColumns::correlate(const arma::mat& vectors, arma::mat& out) const {
  const bool single = vectors.n_rows == 1;
  out.set_size(vectors.n_rows, size());
  arma::mat one_row;
  for (arma::uword l = 0; l < vectors.n_rows; ++l) {
    if (!single) one_row = vectors.row(l);
    arma::vec products(size(), arma::fill::zeros);
    correlate_one(reshaped(single ? vectors : one_row, rows(), stack_.outputs()), products);
    products(zero_slots_).zeros();
    out.row(l) = products.t();
  }
}

arma::vec StackedColumns::gram_times(const PredictorHessian& hessian,
                                     const arma::vec& vector) const {
  arma::mat predictors;
  combine(vector.t(), predictors);
  hessian.multiply(predictors);
  arma::mat product;
  correlate(predictors, product);
  return product.t();
}

arma::vec StackedColumns::gram_diagonal(const PredictorHessian& hessian) const {
  const arma::mat& weights = hessian.diagonal();
  const arma::rowvec totals = arma::sum(weights, 0);
  arma::vec diagonal(size());
  for (std::size_t slot = 0; slot < size(); ++slot) {
    const auto [position, output] = places_[slot];
    diagonal[slot] = weighted_square(position, weights.colptr(output), totals[output]);
  }
  diagonal(zero_slots_).zeros();
  return diagonal;
}

void StackedColumns::fill_gram(const PredictorHessian& hessian, arma::mat& gram) const {
  if (size() == 0) return;
  set_gram_columns(hessian, all_slots(), Part::from_diagonal, gram);
  linalg::mirror_lower(linalg::View(gram).block(0, 0, size(), size()));
  clear_flat_columns(hessian, gram);
}

void StackedColumns::update_gram(const PredictorHessian& hessian, Indices changed,
                                 arma::mat& gram) const {
  if (2 * changed.size() > size()) return fill_gram(hessian, gram);
  set_gram_columns(hessian, changed, Part::whole, gram);
  for (const arma::uword slot : changed) {
    for (std::size_t other = 0; other < size(); ++other)
      gram.at(slot, other) = gram.at(other, slot);
  }
  clear_flat_columns(hessian, gram);
}

void StackedColumns::set_gram_columns(const PredictorHessian& hessian, Indices slots, Part part,
                                      arma::mat& gram) const {
  if (couples_rows(hessian))
    return gram_columns(dynamic_cast<const RiskHessian&>(hessian), slots, part, gram);
  gram_columns(dynamic_cast<const BlockHessian&>(hessian), slots, part, gram);
}

/// Makes exact zeros of the columns that the loss cannot see, such as a feature that is constant
/// within each stratum of a Cox model. Their round-off could pass for curvature of either sign.
void StackedColumns::clear_flat_columns(const PredictorHessian& hessian, arma::mat& gram) const {
  const double least =
      couples_rows(hessian) ? kCancelledCurvature * arma::accu(hessian.diagonal()) : 0.0;
  for (const arma::uword slot : zero_slots_) gram.at(slot, slot) = 0.0;
  for (std::size_t slot = 0; slot < size(); ++slot) {
    if (gram.at(slot, slot) > least) continue;
    gram.col(slot).head(size()).zeros();
    gram.row(slot).head(size()).zeros();
  }
}

double StackedColumns::gram_cost(const PredictorHessian& hessian) const {
  const auto order = static_cast<double>(size());
  const Times time = times(couples_rows(hessian));
  const double loss = kPredictorTime * static_cast<double>(stack_.rows());
  const double step = time.products + loss + kFactorEntryTime * order * order;
  return 1.0 + (time.gram + kFactoringPerCube * order * order * order) / step;
}

}  // namespace navereg::regression
