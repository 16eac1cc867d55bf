// Stacked columns whose features are dense. They are kept side by side, standardised.
#include "design/stacked/stacked_columns.hpp"
#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// Gram matrices are summed over blocks of this many rows.
constexpr std::size_t kRowsInABlock = 240;
/// Work of fewer multiplications than this is not shared among threads.
constexpr std::size_t kGramWorkToShare = 4'000'000;
/// Products with one vector go by bands of rows with about this many entries, which stay in the
/// second cache while each output reads them.
constexpr std::size_t kEntriesInABand = 40'000;
constexpr std::size_t kBandedEntriesToShare = 400'000;
/// Columns go through a RiskHessian this many at a time, unless they would hold more than
/// kNumbersInFlight.
constexpr std::size_t kMostInFlight = 24;
constexpr std::size_t kFewestInFlight = 4;
constexpr std::size_t kNumbersInFlight = 2'000'000;
/// Columns and bands start on cache lines, since a vector that straddles two is slow to load.
constexpr std::size_t kNumbersInALine = 8;
/// A product with one vector takes this long for each entry, in multiplications of a large one.
constexpr double kStreamedEntryTime = 6.0;
/// Moving an entry into the layout of a Gram matrix, or through a RiskHessian, takes this long.
constexpr double kPackedEntryTime = 40.0;

class DenseStackedColumns final : public StackedColumns {
 public:
  DenseStackedColumns(const Stack& stack, std::size_t threads)
      : StackedColumns(stack, threads), positions_of_output_(stack.outputs()) {}

 private:
  void store(Indices features, Indices positions) override;
  void make_room();
  void rearranged() override;
  void combine_one(const arma::vec& coefficients, arma::mat& predictors) const override;
  void correlate_one(const arma::mat& residuals, arma::vec& products) const override;
  [[nodiscard]] double weighted_square(arma::uword position, const double* weights,
                                       double /*total*/) const override {
    return arma::dot(arma::vec(weights, rows()),
                     arma::square(arma::vec(panel_.col(position), rows())));
  }
  void gram_columns(const BlockHessian& hessian, Indices slots, Part part,
                    arma::mat& gram) const override;
  void gram_columns(const RiskHessian& hessian, Indices slots, Part part,
                    arma::mat& gram) const override;
  [[nodiscard]] Times times(bool couples_rows) const override;

  [[nodiscard]] linalg::ConstView panel() const { return panel_.columns(0, features_.size()); }
  [[nodiscard]] const double* feature_of(arma::uword slot) const {
    return panel_.col(places_[slot].position);
  }
  /// Whether so many outputs share the features that one product for them all is the faster.
  [[nodiscard]] bool crowded() const {
    return 3 * size() > 2 * features_.size() * std::max<std::size_t>(stack_.outputs(), 8);
  }
  [[nodiscard]] std::size_t bands() const {
    return std::min(rows() * features_.size() / kEntriesInABand, rows() / kRowsInABlock) + 1;
  }
  [[nodiscard]] std::size_t threads_for_bands() const {
    return rows() * size() < kBandedEntriesToShare ? 1 : threads_;
  }
  [[nodiscard]] std::size_t top_of(std::size_t band) const {
    return band == bands() ? rows() : rows() * band / bands() / kNumbersInALine * kNumbersInALine;
  }
  [[nodiscard]] arma::mat scaled_products(Indices slots, const arma::mat& scales) const;
  void whole_gram(const BlockHessian& hessian, arma::mat& gram) const;
  [[nodiscard]] arma::mat products_with_output(const BlockHessian& hessian, Indices slots,
                                               std::size_t output) const;

  std::unique_ptr<arma::mat> storage_;
  linalg::View panel_{nullptr, 0, 0, 0};                       ///< Within `storage_`.
  std::vector<std::vector<arma::uword>> positions_of_output_;  ///< Matching slots_of_output_.
};

/// Pages that are never touched cost nothing, so this leaves ample room to grow.
void DenseStackedColumns::make_room() {
  const std::size_t capacity = std::min(4 * features_.size() + 256, stack_.features().cols() + 1);
  // An odd number of lines in a column keeps neighbouring columns in different cache sets.
  const std::size_t stride =
      ((rows() + kNumbersInALine - 1) / kNumbersInALine | 1U) * kNumbersInALine;
  auto storage = std::make_unique<arma::mat>(linalg::scratch(stride, capacity + 1));
  void* start = storage->memptr();
  std::size_t bytes = storage->n_elem * sizeof(double);
  std::align(kNumbersInALine * sizeof(double), 1, start, bytes);
  const linalg::View larger(static_cast<double*>(start), rows(), capacity, stride);
  std::copy_n(panel_.data, panel_.cols * stride, larger.data);
  storage_ = std::move(storage);
  panel_ = larger;
}

void DenseStackedColumns::store(Indices features, Indices positions) {
  const Design& design = stack_.features();
  if (features_.size() > panel_.cols) make_room();
  // Runs of neighbouring positions are copied together, which matters for X stored by rows.
  for (std::size_t first = 0, last = 1; first < features.size(); first = last++) {
    while (last < features.size() && positions[last] == positions[last - 1] + 1) ++last;
    design.copy_columns(features.subspan(first, last - first),
                        panel_.columns(positions[first], last - first));
  }
}

void DenseStackedColumns::rearranged() {
  positions_of_output_.assign(stack_.outputs(), {});
  for (std::size_t k = 0; k < stack_.outputs(); ++k) {
    for (const arma::uword slot : slots_of_output_[k])
      positions_of_output_[k].push_back(places_[slot].position);
  }
}

void DenseStackedColumns::combine_one(const arma::vec& coefficients, arma::mat& predictors) const {
  if (crowded()) {
    arma::mat by_feature(stack_.outputs(), features_.size(), arma::fill::zeros);
    for (std::size_t slot = 0; slot < size(); ++slot)
      by_feature.at(places_[slot].output, places_[slot].position) += coefficients[slot];
    arma::mat by_row(stack_.outputs(), rows(), arma::fill::none);
    linalg::multiply_in_parallel(by_feature, linalg::As::stored, panel(), linalg::As::transposed,
                                 by_row, threads_);
    predictors = by_row.t();
    return;
  }
  // The terms that are not zero, output by output.
  std::vector<arma::uword> positions;
  std::vector<double> negated;
  std::vector<std::size_t> starts{0};
  positions.reserve(size());
  negated.reserve(size());
  for (const std::vector<arma::uword>& slots : slots_of_output_) {
    for (const arma::uword slot : slots) {
      if (coefficients[slot] == 0.0) continue;
      positions.push_back(places_[slot].position);
      negated.push_back(-coefficients[slot]);
    }
    starts.push_back(positions.size());
  }
  linalg::parallel_for(bands(), threads_for_bands(), [&](std::size_t band) {
    const std::size_t top = top_of(band);
    const linalg::ConstView some_rows = panel().row_block(top, top_of(band + 1) - top);
    for (std::size_t k = 0; k < stack_.outputs(); ++k) {
      double* out = predictors.colptr(k) + top;
      std::fill_n(out, some_rows.rows, 0.0);
      const Indices own = Indices(positions).subspan(starts[k], starts[k + 1] - starts[k]);
      linalg::subtract_columns(some_rows, own, negated.data() + starts[k], out);
    }
  });
}

void DenseStackedColumns::correlate_one(const arma::mat& residuals, arma::vec& products) const {
  if (crowded()) {
    const arma::mat by_row = residuals.t();
    arma::mat by_feature(stack_.outputs(), features_.size(), arma::fill::none);
    linalg::multiply_in_parallel(by_row, linalg::As::stored, panel(), linalg::As::stored,
                                 by_feature, threads_);
    for (std::size_t slot = 0; slot < size(); ++slot)
      products[slot] = by_feature.at(places_[slot].output, places_[slot].position);
    return;
  }
  arma::mat by_band(size(), bands(), arma::fill::none);
  linalg::parallel_for(bands(), threads_for_bands(), [&](std::size_t task) {
    // The last bands are taken first, since combine_one has just left them in the cache.
    const std::size_t band = bands() - 1 - task;
    const std::size_t top = top_of(band);
    const linalg::ConstView some_rows = panel().row_block(top, top_of(band + 1) - top);
    arma::vec negated(features_.size(), arma::fill::none);
    for (std::size_t k = 0; k < stack_.outputs(); ++k) {
      negated.zeros();
      linalg::subtract_dots(some_rows, positions_of_output_[k], residuals.colptr(k) + top,
                            negated.memptr());
      for (const arma::uword slot : slots_of_output_[k])
        by_band.at(slot, band) = -negated[places_[slot].position];
    }
  });
  products = arma::sum(by_band, 1);
}

/// The lower triangle of BᵀB, where B has those columns, each times its output's `scales`.
arma::mat DenseStackedColumns::scaled_products(Indices slots, const arma::mat& scales) const {
  const std::size_t height = rows();
  const std::size_t count = slots.size();
  std::vector<const double*> features;
  std::vector<const double*> factors;
  for (const arma::uword slot : slots) {
    features.push_back(feature_of(slot));
    factors.push_back(scales.colptr(places_[slot].output));
  }
  const bool shared = height * count * count >= kGramWorkToShare && height >= 2 * kRowsInABlock;
  const std::size_t parts = shared ? std::clamp<std::size_t>(height / (40 * count) * 2, 2, 16) : 1;
  std::vector<arma::mat> sums(parts);
  linalg::parallel_for(parts, threads_, [&](std::size_t part) {
    sums[part].zeros(count, count);
    linalg::Panels block(kRowsInABlock, count);
    const std::size_t end = height * (part + 1) / parts;
    for (std::size_t top = height * part / parts; top < end; top += kRowsInABlock) {
      const std::size_t taken = std::min(kRowsInABlock, end - top);
      block.fill(taken, count, [&](std::size_t i, std::size_t c) {
        return features[c][top + i] * factors[c][top + i];
      });
      block.add_products(0, taken, sums[part]);
    }
  });
  for (std::size_t part = 1; part < parts; ++part) sums[0] += sums[part];
  return std::move(sums[0]);
}

/// The links give the entries between outputs. Those within an output come from the diagonal of H
/// directly, since as a difference they would lose their digits where a probability is near 1.
void DenseStackedColumns::whole_gram(const BlockHessian& hessian, arma::mat& gram) const {
  auto block = gram(0, 0, arma::size(size(), size()));
  if (hessian.links().empty()) {
    block.zeros();
  } else {
    block = -scaled_products(all_slots(), hessian.links());
  }
  const arma::mat roots = arma::sqrt(hessian.diagonal());
  for (const std::vector<arma::uword>& own : slots_of_output_) {
    if (own.empty()) continue;
    const arma::uvec list(own);
    gram(list, list) = scaled_products(own, roots);
  }
}

/// The entries of AᵀHA with a row for each of `slots`, and a column for each slot of that output.
arma::mat DenseStackedColumns::products_with_output(const BlockHessian& hessian, Indices slots,
                                                    std::size_t output) const {
  const std::vector<arma::uword>& own = slots_of_output_[output];
  arma::mat products(slots.size(), own.size(), arma::fill::zeros);
  std::vector<arma::vec> curvatures(stack_.outputs());
  std::vector<const double*> features;
  std::vector<const double*> factors;
  for (const arma::uword slot : slots) {
    arma::vec& curvature = curvatures[places_[slot].output];
    if (curvature.empty()) curvature = hessian.entries(places_[slot].output, output);
    features.push_back(feature_of(slot));
    factors.push_back(curvature.memptr());
  }
  linalg::Panels weighted(kRowsInABlock, slots.size());
  arma::mat others(kRowsInABlock, own.size(), arma::fill::none);
  for (std::size_t top = 0; top < rows(); top += kRowsInABlock) {
    const std::size_t taken = std::min(kRowsInABlock, rows() - top);
    weighted.fill(taken, slots.size(), [&](std::size_t i, std::size_t c) {
      return features[c][top + i] * factors[c][top + i];
    });
    for (std::size_t c = 0; c < own.size(); ++c)
      std::copy_n(feature_of(own[c]) + top, taken, others.colptr(c));
    weighted.add_products_with(linalg::ConstView(others).row_block(0, taken), products);
  }
  return products;
}

void DenseStackedColumns::gram_columns(const BlockHessian& hessian, Indices slots, Part part,
                                       arma::mat& gram) const {
  if (part == Part::from_diagonal) return whole_gram(hessian, gram);
  const arma::uvec list(slots.data(), slots.size());
  const std::size_t threads = rows() * size() * slots.size() < kGramWorkToShare ? 1 : threads_;
  linalg::parallel_for(stack_.outputs(), threads, [&](std::size_t output) {
    if (slots_of_output_[output].empty()) return;
    gram(arma::uvec(slots_of_output_[output]), list) =
        products_with_output(hessian, slots, output).t();
  });
}

/// A few columns at a time are multiplied by H, and then by the others.
void DenseStackedColumns::gram_columns(const RiskHessian& hessian, Indices slots, Part part,
                                       arma::mat& gram) const {
  const std::size_t fitting = kNumbersInFlight / rows() / kFewestInFlight * kFewestInFlight;
  const std::size_t step = std::clamp(fitting, kFewestInFlight, kMostInFlight);
  const std::size_t threads = rows() * size() * slots.size() < kGramWorkToShare ? 1 : threads_;
  std::vector<arma::uword> positions(size());
  std::ranges::transform(places_, positions.begin(), &Place::position);
  linalg::parallel_for((slots.size() + step - 1) / step, threads, [&](std::size_t piece) {
    const Indices some = slots.subspan(piece * step, std::min(step, slots.size() - piece * step));
    arma::mat vectors(some.size(), rows(), arma::fill::none);
    std::vector<const double*> features;
    for (const arma::uword slot : some) features.push_back(feature_of(slot));
    for (std::size_t i = 0; i < vectors.n_cols; ++i) {
      double* row = vectors.colptr(i);
      for (std::size_t c = 0; c < features.size(); ++c) row[c] = features[c][i];
    }
    hessian.multiply(vectors);

    const std::size_t first = part == Part::from_diagonal ? some[0] : 0;
    const std::size_t lowest = std::ranges::min(Indices(positions).subspan(first));
    const linalg::ConstView others = panel().columns(lowest, features_.size() - lowest);
    arma::mat products(some.size(), others.cols, arma::fill::none);
    linalg::multiply(vectors, linalg::As::stored, others, linalg::As::stored, products);
    for (std::size_t c = 0; c < some.size(); ++c) {
      for (std::size_t other = first; other < size(); ++other)
        gram.at(other, some[c]) = products.at(c, positions[other] - lowest);
    }
  });
}

StackedColumns::Times DenseStackedColumns::times(bool couples_rows) const {
  const auto entries = static_cast<double>(rows() * size());
  const double share_of_square = couples_rows ? 1.0 : 0.4;
  return {.products = 2.0 * kStreamedEntryTime * entries,
          .gram = entries * (share_of_square * static_cast<double>(size()) + kPackedEntryTime)};
}

}  // namespace

std::unique_ptr<StackedColumns> dense_stacked_columns(const Stack& stack, std::size_t threads) {
  return std::make_unique<DenseStackedColumns>(stack, threads);
}

}  // namespace navereg::regression
