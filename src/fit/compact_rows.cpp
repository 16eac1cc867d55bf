#include "fit/compact_rows.hpp"

#include "design/row_subsets.hpp"
#include "fit/access.hpp"
#include "fit/stacked/outputs.hpp"

namespace navereg::regression {
namespace {

using detail::Access;

/// With fewer rows, passes over them are not what takes the time.
constexpr std::size_t kFewestRowsToCompact = 1000;
/// Rows are merged if that leaves at most this share of them, and still this many for each feature.
constexpr double kMostDistinctShare = 0.8;
constexpr std::size_t kDistinctRowsPerFeature = 2;
/// Products with a sparse X are the faster up to about this share of non-zeros.
constexpr double kMostSparseShare = 0.15;
/// Rows of weight 0 are left out if they are at least this share. For a dense X of more entries
/// than kMostCopiedEntries, the copy would take too much memory unless most rows go.
constexpr double kLeastDroppedShare = 0.08;
constexpr std::size_t kMostCopiedEntries = 8'000'000;

/// Whether the loss is a smooth sum over rows, each of which has no more than one y and one offset.
bool is_smooth_sum(const Estimator& estimator, const Data& data) {
  if (is_joint(estimator, data))
    return traits(estimator.family).many_classes && Access::offsets(data) == nullptr;
  const std::unique_ptr<Datafit> loss = make_datafit(estimator);
  return loss->rowwise() && !loss->kink();
}

arma::vec at_rows(const arma::vec& values, const arma::uvec& rows) {
  return values.empty() ? values : arma::vec(values(rows));
}

Data some_rows(const Data& data, const arma::uvec& rows, const arma::vec& weights) {
  return Access::data(rows_of(Access::x(data), rows), Access::y(data)(rows), at_rows(weights, rows),
                      at_rows(Access::offset(data), rows));
}

bool worth_leaving_out(const Data& data, std::size_t unused) {
  const double share = static_cast<double>(unused) / static_cast<double>(data.rows());
  const bool large =
      !Access::x(data).sparse() && data.rows() * data.features() > kMostCopiedEntries;
  return share >= (large ? 0.5 : kLeastDroppedShare);
}

}  // namespace

CompactRows::CompactRows(const Estimator& estimator, const Data& data)
    : original_(data),
      separable_(is_smooth_sum(estimator, data)),
      classes_(traits(estimator.family).many_classes),
      rows_(data) {
  // Least squares mostly reads the rows once, for their cross-products.
  if (!separable_ || least_squares(estimator) || data.rows() < kFewestRowsToCompact) return;
  if (!Access::x(data).sparse() && data.rows() > data.features()) {
    if (auto sparse = sparse_copy(Access::x(data), kMostSparseShare))
      rows_ = Access::data(std::move(sparse), Access::y(data), {}, Access::offset(data));
  }
  merge_identical_rows();
}

void CompactRows::merge_identical_rows() {
  const auto most =
      static_cast<std::size_t>(kMostDistinctShare * static_cast<double>(rows_.rows()));
  const arma::vec& offset = Access::offset(rows_);
  arma::mat beside = Access::y(rows_);
  if (!offset.empty()) beside.insert_cols(1, offset);
  std::optional<RowSets> sets = identical_rows(Access::x(rows_), beside, most);
  if (!sets) return;
  // On wide data, the number of rows decides the route of a fit with one predictor.
  if (!classes_ && sets->first_rows.n_elem < kDistinctRowsPerFeature * rows_.features()) return;
  rows_ = some_rows(rows_, sets->first_rows, {});
  place_of_row_ = std::move(sets->set_of_row);
}

Data CompactRows::reweighted(const arma::vec& weights) const {
  arma::vec totals = weights;
  if (!place_of_row_.empty()) {
    const double largest = weights.empty() ? 1.0 : weights.max();
    totals.zeros(rows_.rows());
    for (arma::uword i = 0; i < place_of_row_.n_elem; ++i)
      totals[place_of_row_[i]] += weights.empty() ? 1.0 : weights[i] / largest;
  }
  const arma::uvec used = arma::find(totals);
  // A class that only rows of weight 0 have still counts, so those rows stay.
  const bool may_leave_out = separable_ && !classes_ && !totals.empty();
  if (may_leave_out && worth_leaving_out(rows_, rows_.rows() - used.n_elem))
    return some_rows(rows_, used, totals);
  return Access::reweighted(rows_, std::move(totals));
}

Problem CompactRows::problem(const Estimator& estimator, const arma::vec& weights,
                             Monitor& monitor) const {
  const bool as_given = !separable_ || original_.rows() < kFewestRowsToCompact ||
                        suits_cross_products(estimator, original_, weights);
  if (as_given) return {estimator, original_, weights, monitor};
  try {
    const auto rows = std::make_shared<const Data>(reweighted(weights));
    Problem result(estimator, *rows, Access::weights(*rows), monitor);
    result.rows = weights.empty() ? original_.rows() : arma::accu(weights > 0.0);
    result.owned_data = rows;
    return result;
  } catch (const std::invalid_argument&) {
    // The refusal is repeated, so that it counts rows as the user does.
    return {estimator, original_, weights, monitor};
  }
}

}  // namespace navereg::regression
