// Stacked columns whose features are sparse. Every product costs what their entries do.
#include <numeric>

#include "design/stacked/stacked_columns.hpp"
#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// Products with fewer entries than this are not shared among threads.
constexpr std::size_t kSparseEntriesToShare = 100'000;
/// A curvature below this share of the sum that it was subtracted from is round-off.
constexpr double kLostInSubtraction = 1e-12;

// The time of some operations, in multiplications of a large dense product.
constexpr double kScatteredTime = 20.0;  ///< For a product with one sparse entry.
constexpr double kCoupledTime = 2.0;     ///< For an entry and a column, in RiskHessian::coupling.
constexpr double kGramEntryTime = 60.0;  ///< For centring and moving an entry of the Gram matrix.

/// A standardised feature: its entries, less `shift` in every row.
struct ShiftedColumn : ColumnEntries {
  double shift = 0.0;

  /// The product of the entries with `vector`. Several sums keep the processor from waiting on one.
  [[nodiscard]] double dot(const double* vector) const {
    constexpr std::size_t kSums = 4;
    std::array<double, kSums> sums{};
    std::size_t e = 0;
    for (; e + kSums <= rows.size(); e += kSums) {
      for (std::size_t k = 0; k < kSums; ++k) sums[k] += values[e + k] * vector[rows[e + k]];
    }
    for (; e < rows.size(); ++e) sums[0] += values[e] * vector[rows[e]];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }
  void add_to(double* vector, double scale) const {
    for (std::size_t e = 0; e < rows.size(); ++e) vector[rows[e]] += scale * values[e];
  }
};

ShiftedColumn shifted_column(const Design& design, arma::uword feature) {
  if (feature == design.cols()) return {{}, -1.0};
  double scale = design.inverse_spread()[feature];
  ShiftedColumn column{{}, design.centre()[feature] * scale};
  if (scale == 0.0) return column;
  arma::vec buffer;
  Matrix::Entries entries = design.stored().entries(feature, buffer);
  if (std::abs(column.shift) > kCentredBeyond) {
    buffer.set_size(design.rows());
    design.copy_columns({&feature, 1}, buffer);
    entries = {{buffer.memptr(), buffer.n_elem}};
    scale = 1.0;
    column.shift = 0.0;
  }
  column.rows.resize(entries.values.size());
  column.values.resize(entries.values.size());
  for (std::size_t e = 0; e < entries.values.size(); ++e) {
    column.rows[e] = static_cast<std::uint32_t>(entries.row(e));
    column.values[e] = entries.values[e] * scale;
  }
  return column;
}

class SparseStackedColumns final : public StackedColumns {
 public:
  SparseStackedColumns(const Stack& stack, std::size_t threads) : StackedColumns(stack, threads) {}

 private:
  void store(Indices features, Indices positions) override {
    stored_.resize(features_.size());
    for (std::size_t k = 0; k < features.size(); ++k)
      stored_[positions[k]] = shifted_column(stack_.features(), features[k]);
  }
  void rearranged() override {
    entries_ = 0;
    for (std::size_t slot = 0; slot < size(); ++slot) entries_ += column(slot).rows.size();
    by_row_.starts.clear();
  }
  void combine_one(const arma::vec& coefficients, arma::mat& predictors) const override;
  void correlate_one(const arma::mat& residuals, arma::vec& products) const override;
  [[nodiscard]] double weighted_square(arma::uword position, const double* weights,
                                       double total) const override;
  void gram_columns(const BlockHessian& hessian, Indices slots, Part part,
                    arma::mat& gram) const override;
  void gram_columns(const RiskHessian& hessian, Indices slots, Part part,
                    arma::mat& gram) const override;
  [[nodiscard]] Times times(bool couples_rows) const override;

  [[nodiscard]] const ShiftedColumn& column(std::size_t slot) const {
    return stored_[places_[slot].position];
  }
  [[nodiscard]] std::size_t useful_threads() const {
    return entries_ < kSparseEntriesToShare ? 1 : threads_;
  }
  void index_rows() const;
  [[nodiscard]] arma::mat products_with_ones(const BlockHessian& hessian) const;
  template <typename Weight>
  void add_products(arma::uword slot, std::size_t first, const Weight& curvature,
                    double* out) const;

  std::vector<ShiftedColumn> stored_;
  std::size_t entries_ = 0;            ///< Of all the slots.
  mutable linalg::Compressed by_row_;  ///< Made when first needed; until then it has no starts.
};

void SparseStackedColumns::combine_one(const arma::vec& coefficients, arma::mat& predictors) const {
  linalg::parallel_for(stack_.outputs(), useful_threads(), [&](std::size_t k) {
    double shift = 0.0;
    for (const arma::uword slot : slots_of_output_[k])
      shift += coefficients[slot] * column(slot).shift;
    std::fill_n(predictors.colptr(k), rows(), -shift);
    for (const arma::uword slot : slots_of_output_[k]) {
      if (coefficients[slot] != 0.0) column(slot).add_to(predictors.colptr(k), coefficients[slot]);
    }
  });
}

void SparseStackedColumns::correlate_one(const arma::mat& residuals, arma::vec& products) const {
  linalg::parallel_for(stack_.outputs(), useful_threads(), [&](std::size_t k) {
    const double total = arma::accu(residuals.col(k));
    for (const arma::uword slot : slots_of_output_[k])
      products[slot] = column(slot).dot(residuals.colptr(k)) - column(slot).shift * total;
  });
}

double SparseStackedColumns::weighted_square(arma::uword position, const double* weights,
                                             double total) const {
  const ShiftedColumn& own = stored_[position];
  double sum = own.shift * own.shift * total;
  for (std::size_t e = 0; e < own.rows.size(); ++e)
    sum += weights[own.rows[e]] * own.values[e] * (own.values[e] - 2.0 * own.shift);
  return std::max(sum, 0.0);
}

/// Lists for each row the slots that have an entry there, in increasing order.
void SparseStackedColumns::index_rows() const {
  if (!by_row_.starts.empty()) return;
  // Each start is first moved to the end of its row, and comes back as the row is filled.
  std::vector<std::size_t>& starts = by_row_.starts;
  starts.assign(rows() + 1, 0);
  for (std::size_t slot = 0; slot < size(); ++slot) {
    for (const std::uint32_t row : column(slot).rows) ++starts[row];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  by_row_.places.resize(entries_);
  by_row_.values.resize(entries_);
  for (std::size_t slot = size(); slot-- > 0;) {
    const ShiftedColumn& own = column(slot);
    for (std::size_t e = 0; e < own.rows.size(); ++e) {
      const std::size_t at = --starts[own.rows[e]];
      by_row_.places[at] = static_cast<std::uint32_t>(slot);
      by_row_.values[at] = own.values[e];
    }
  }
}

/// Adds to out[other] the product of the entries of two slots, for each `other` from `first` on.
/// In each row it is weighted by curvature(row, other).
template <typename Weight>
void SparseStackedColumns::add_products(arma::uword slot, std::size_t first,
                                        const Weight& curvature, double* out) const {
  const ShiftedColumn& own = column(slot);
  const std::uint32_t* others = by_row_.places.data();
  const double* values = by_row_.values.data();
  for (std::size_t e = 0; e < own.rows.size(); ++e) {
    const std::uint32_t row = own.rows[e];
    const double value = own.values[e];
    const std::size_t begin = by_row_.starts[row];
    for (std::size_t f = by_row_.starts[row + 1]; f > begin && others[f - 1] >= first; --f)
      out[others[f - 1]] += value * values[f - 1] * curvature(row, others[f - 1]);
  }
}

/// Entry (slot, k) is the product, through H, of the slot's entries with ones on output k.
arma::mat SparseStackedColumns::products_with_ones(const BlockHessian& hessian) const {
  arma::mat sums(size(), stack_.outputs(), arma::fill::zeros);
  for (std::size_t own = 0; own < stack_.outputs(); ++own) {
    for (std::size_t k = 0; k < stack_.outputs() && !slots_of_output_[own].empty(); ++k) {
      const arma::vec curvature = hessian.entries(own, k);
      for (const arma::uword slot : slots_of_output_[own])
        sums.at(slot, k) = column(slot).dot(curvature.memptr());
    }
  }
  return sums;
}

/// Sums the products of the entries, row by row, after taking away what the shifts do.
void SparseStackedColumns::gram_columns(const BlockHessian& hessian, Indices slots, Part part,
                                        arma::mat& gram) const {
  index_rows();
  const arma::mat& diagonal = hessian.diagonal();
  const arma::mat links = hessian.links().empty()
                              ? arma::mat(stack_.outputs(), rows(), arma::fill::zeros)
                              : arma::mat(hessian.links().t());
  arma::mat totals = -links * links.t();
  totals.diag() = arma::sum(diagonal, 0).t();

  const arma::mat sums = products_with_ones(hessian);
  arma::mat centred_sums = sums;
  arma::vec shifts(size());
  std::vector<std::uint32_t> output_of(size());
  for (std::size_t slot = 0; slot < size(); ++slot) {
    shifts[slot] = column(slot).shift;
    output_of[slot] = static_cast<std::uint32_t>(places_[slot].output);
    centred_sums.row(slot) -= shifts[slot] * totals.row(output_of[slot]);
  }

  linalg::parallel_for(slots.size(), useful_threads(), [&](std::size_t task) {
    const arma::uword slot = slots[task];
    const std::size_t first = part == Part::from_diagonal ? slot : 0;
    const std::size_t own = output_of[slot];
    const double shift = shifts[slot];
    const arma::rowvec own_sums = sums.row(slot);
    const double* others_sums = centred_sums.colptr(own);
    double* out = gram.colptr(slot);
    for (std::size_t other = first; other < shifts.n_elem; ++other)
      out[other] = -shift * others_sums[other] - shifts[other] * own_sums[output_of[other]];
    const auto curvature = [&](std::size_t row, std::size_t other) {
      const std::size_t theirs = output_of[other];
      const std::array choices{-links.at(own, row) * links.at(theirs, row), diagonal.at(row, own)};
      return choices[theirs == own ? 1
                                   : 0];  // An index, since a branch here is often mispredicted.
    };
    add_products(slot, first, curvature, out);
  });
}

/// H cannot see a constant, so the shifts play no part.
void SparseStackedColumns::gram_columns(const RiskHessian& hessian, Indices slots, Part part,
                                        arma::mat& gram) const {
  index_rows();
  std::vector<const ColumnEntries*> all(size());
  for (std::size_t slot = 0; slot < size(); ++slot) all[slot] = &column(slot);
  const double* diagonal = hessian.diagonal().memptr();
  const auto curvature = [diagonal](std::size_t row, std::size_t /*other*/) {
    return diagonal[row];
  };

  const std::size_t step = RiskHessian::kColumnsAtOnce;
  linalg::parallel_for((slots.size() + step - 1) / step, threads_, [&](std::size_t piece) {
    const Indices some = slots.subspan(piece * step, std::min(step, slots.size() - piece * step));
    const std::size_t first = part == Part::from_diagonal ? some[0] : 0;
    std::vector<const ColumnEntries*> own;
    for (const arma::uword slot : some) own.push_back(all[slot]);
    const arma::mat coupling = hessian.coupling(own, std::span(all).subspan(first));
    for (std::size_t c = 0; c < some.size(); ++c) {
      double* out = gram.colptr(some[c]);
      std::fill(out + first, out + size(), 0.0);
      add_products(some[c], first, curvature, out);
      const double square = out[some[c]];
      for (std::size_t other = first; other < size(); ++other)
        out[other] -= coupling.at(c, other - first);
      if (out[some[c]] <= kLostInSubtraction * square) out[some[c]] = 0.0;
    }
  });
}

StackedColumns::Times SparseStackedColumns::times(bool couples_rows) const {
  const auto entries = static_cast<double>(entries_);
  const auto order = static_cast<double>(size());
  const double partners = entries / static_cast<double>(rows()) + 1.0;
  const double coupling =
      couples_rows ? kCoupledTime * order : kScatteredTime * static_cast<double>(stack_.outputs());
  return {.products = 2.0 * kScatteredTime * entries,
          .gram = entries * (2.0 * kScatteredTime * partners + coupling) +
                  kGramEntryTime * order * order};
}

}  // namespace

std::unique_ptr<StackedColumns> sparse_stacked_columns(const Stack& stack, std::size_t threads) {
  return std::make_unique<SparseStackedColumns>(stack, threads);
}

}  // namespace navereg::regression
