#include "fit/existence.hpp"

#include <algorithm>

#include "linalg/householder.hpp"

namespace navereg::regression {
namespace {

/// Rows of unit length that d misses by less than this, times the root of their number, count as
/// met. It lets rounding pass as the exact ties that it stands for.
constexpr double kTie = 1e-11;
/// A shorter sum is zero. Columns that are not orthonormal can leave it well short of 1.
constexpr double kShortestDirection = 1e-3;
/// A column or a weight of less than these shares is round-off.
constexpr double kDependentColumn = 1e-12;
constexpr double kNegligiblePart = 1e-6;
/// The most multiplications to spend on making the columns orthonormal.
constexpr double kMostOrthogonalising = 1e10;
/// If so many rows for each column, and at least so many, rule out every direction, then all do.
constexpr std::size_t kSampleRowsPerColumn = 30;
constexpr std::size_t kLeastSample = 2000;
/// Each search finds some of the rows that can escape; a few find them all.
constexpr int kMostSearches = 8;

/// The columns that can run off: first those that can in both directions, then the others.
struct FreeColumns {
  std::vector<arma::uword> list;
  std::size_t two_way = 0;
  std::vector<double> signs;  ///< The way in which each is free.
};

FreeColumns free_columns(const Problem& problem, const Costs& costs, bool penalised) {
  FreeColumns both;
  FreeColumns one;
  if (problem.intercept) both.list.push_back(costs.size());
  for (arma::uword j = 0; j < costs.size(); ++j) {
    const auto free = [&](double sign) {
      const Piece last = costs[j].last_piece(sign);
      return penalised ? last.free() : last.allowed();
    };
    if (free(1.0) && free(-1.0)) {
      both.list.push_back(j);
    } else if (free(1.0) || free(-1.0)) {
      one.list.push_back(j);
      one.signs.push_back(free(1.0) ? 1.0 : -1.0);
    }
  }
  both.two_way = both.list.size();
  both.signs.assign(both.two_way, 1.0);
  both.list.insert(both.list.end(), one.list.begin(), one.list.end());
  both.signs.insert(both.signs.end(), one.signs.begin(), one.signs.end());
  return both;
}

/// The search for directions, on some of the rows.
class Cone {
 public:
  Cone(const Problem& problem, const FreeColumns& free, const arma::uvec& rows,
       const Settings& settings)
      : free_(free),
        settings_(settings),
        escapes_(rows.n_elem),
        to_coefficients_(problem.features() + 1, free.list.size()) {
    for (std::size_t k = 0; k < free.list.size(); ++k)
      to_coefficients_(free.list[k], k) = free.signs[k];
    for (arma::uword i = 0; i < rows.n_elem; ++i)
      escapes_[i] = problem.likelihood->datafit().escape(problem.likelihood->rows().y[rows[i]]);
    const auto width = static_cast<double>(free.list.size());
    if (static_cast<double>(rows.n_elem) * width * width <= kMostOrthogonalising) {
      orthogonalise(problem.raw_rows(), rows);
    } else {
      scale_columns(problem, rows);
    }
  }

  /// Whether only d = 0 leaves every row where it is.
  [[nodiscard]] bool full_rank() const { return full_rank_; }

  /// For each free column, whether some direction needs it.
  [[nodiscard]] arma::uvec search(std::vector<arma::vec>* directions = nullptr) const {
    arma::uvec needed(free_.list.size(), arma::fill::zeros);
    arma::vec counted = arma::abs(escapes_);
    for (int attempt = 0; attempt < kMostSearches && rows_.n_rows > 0; ++attempt) {
      const arma::vec direction = shortest_sum(counted);
      if (!(arma::norm(direction) > kShortestDirection)) break;
      const arma::vec parts = basis_.empty() ? direction : basis_ * direction;
      if (directions != nullptr) directions->push_back(to_coefficients_ * parts);
      const arma::vec weights = arma::abs(parts);
      needed.elem(arma::find(weights > kNegligiblePart * weights.max())).ones();
      const arma::vec moved = arma::abs(direction.t() * rows_).t();
      counted.elem(arma::find(moved > kNegligiblePart * moved.max())).zeros();
    }
    return needed;
  }

 private:
  /// The two-way columns become orthonormal. The others lose their part along those, but are not
  /// mixed with each other, since their signs are constrained.
  void orthogonalise(const RawRows& raw, const arma::uvec& rows) {
    arma::mat columns(rows.n_elem, free_.list.size());
    for (std::size_t k = 0; k < free_.list.size(); ++k)
      columns.col(k) = free_.signs[k] * raw.columns({&free_.list[k], 1}).rows(rows);
    const arma::mat triangle = linalg::Householder(columns).triangle();
    full_rank_ = triangle.is_square() &&
                 arma::abs(triangle.diag()).min() > kNegligiblePart * arma::abs(triangle).max();

    // Gram–Schmidt, twice over, on the triangle, which has the columns' inner products.
    arma::mat orthonormal(triangle.n_rows, 0);
    arma::mat two_way_basis(triangle.n_cols, 0);
    basis_.set_size(triangle.n_cols, 0);
    for (arma::uword k = 0; k < triangle.n_cols; ++k) {
      arma::vec column = triangle.col(k);
      arma::vec weights(triangle.n_cols, arma::fill::zeros);
      weights[k] = 1.0;
      for (int pass = 0; pass < 2 && !orthonormal.empty(); ++pass) {
        const arma::vec parts = orthonormal.t() * column;
        column -= orthonormal * parts;
        weights -= two_way_basis * parts;
      }
      const double length = arma::norm(column);
      if (!(length > kDependentColumn * arma::norm(triangle.col(k)) * arma::norm(weights)))
        continue;
      basis_.insert_cols(basis_.n_cols, weights / length);
      if (k >= free_.two_way) continue;
      orthonormal.insert_cols(orthonormal.n_cols, column / length);
      two_way_basis = basis_;
    }
    two_way_ = two_way_basis.n_cols;
    set_rows(arma::sp_mat(arma::mat(basis_.t() * columns.t())));
  }

  /// For many columns, which stay sparse if they are.
  void scale_columns(const Problem& problem, const arma::uvec& rows) {
    std::vector<arma::uword> places;
    std::vector<double> values;
    arma::vec column(problem.x().rows());
    arma::uvec starts(free_.list.size() + 1);
    for (std::size_t k = 0; k < free_.list.size(); ++k) {
      column.ones();
      if (free_.list[k] < problem.features()) problem.x().copy_columns({&free_.list[k], 1}, column);
      arma::vec used = free_.signs[k] * column(rows);
      const bool centred = problem.intercept && k > 0 && 2 * arma::accu(used != 0.0) > used.n_elem;
      const double mean = centred ? arma::mean(used) : 0.0;
      used -= mean;
      const double length = arma::norm(used);
      if (const arma::uword j = free_.list[k]; j < problem.features() && length > 0.0) {
        to_coefficients_(j, k) *= problem.spread[j];
        to_coefficients_(problem.features(), k) = free_.signs[k] * problem.centre[j] - mean;
      }
      if (length > 0.0) to_coefficients_.col(k) /= length;
      for (const arma::uword i : arma::uvec(arma::find(used))) {
        places.push_back(i);
        values.push_back(used[i] / length);
      }
      starts[k + 1] = values.size();
    }
    two_way_ = free_.two_way;
    set_rows(
        arma::sp_mat(arma::uvec(places), starts, arma::vec(values), rows.n_elem, free_.list.size())
            .t());
  }

  /// Takes the a_i as columns, and gives each unit length and its direction of escape.
  void set_rows(arma::sp_mat rows) {
    rows_ = std::move(rows);
    rows_.sync();
    for (arma::uword i = 0; i < rows_.n_cols; ++i) {
      arma::vec entries(const_cast<double*>(rows_.values) + rows_.col_ptrs[i],
                        rows_.col_ptrs[i + 1] - rows_.col_ptrs[i], false, true);
      if (!entries.empty()) entries *= (escapes_[i] < 0 ? -1.0 : 1.0) / arma::norm(entries);
    }
  }

  /// With μ at least `counted` on the rows that can escape. Each one-way column adds a constraint.
  [[nodiscard]] arma::vec shortest_sum(const arma::vec& counted) const {
    const arma::vec least = rows_ * counted;
    if (!arma::any(least)) return least;
    const std::size_t one_way = rows_.n_rows - two_way_;
    arma::sp_mat constraints(rows_.n_rows, one_way);
    for (std::size_t k = 0; k < one_way; ++k) constraints(two_way_ + k, k) = 1.0;
    const arma::sp_mat normals = arma::join_rows(rows_, constraints);

    Estimator lasso{.penalty = Penalty::lasso(),
                    .intercept = false,
                    .standardize = false,
                    .threads = settings_.threads};
    lasso.penalty.negative = arma::vec(normals.n_cols, arma::fill::value(kInfinity));
    lasso.penalty.negative.elem(arma::find(escapes_ == 0.0)).ones();
    lasso.progress = [this](double) {
      settings_.monitor->advance();
      return true;
    };
    const double tie = kTie * std::sqrt(static_cast<double>(rows_.n_cols));
    const Model model = lasso.fit({normals, -least}, tie / static_cast<double>(rows_.n_rows));
    return least + model.predict(normals);
  }

  const FreeColumns& free_;
  const Settings& settings_;
  arma::vec escapes_;
  arma::sp_mat to_coefficients_;  ///< From the free columns, as they are held here.
  arma::sp_mat rows_;             ///< The a_i, as columns.
  arma::mat basis_;  ///< From their coordinates to the free columns; empty if those are the same.
  std::size_t two_way_ = 0;
  bool full_rank_ = false;
};

}  // namespace

std::vector<std::size_t> escaping_features(const Problem& problem, const Costs& costs,
                                           bool penalised, const Settings& settings,
                                           std::vector<arma::vec>* directions) {
  if (!problem.likelihood) return {};
  if (problem.escaping) return problem.escaping(costs, penalised, settings);
  const FreeColumns free = free_columns(problem, costs, penalised);
  if (free.list.size() == (problem.intercept ? 1 : 0)) return {};
  const arma::uvec rows = arma::find(problem.weights);
  const auto can_escape = [&](arma::uword i) {
    return problem.likelihood->datafit().escape(problem.likelihood->rows().y[i]) != 0;
  };
  if (std::ranges::none_of(rows, can_escape)) return {};

  const std::size_t stride =
      rows.n_elem / std::max(kLeastSample, kSampleRowsPerColumn * free.list.size());
  if (stride > 1) {
    const Cone sample(problem, free, rows(arma::regspace<arma::uvec>(0, stride, rows.n_elem - 1)),
                      settings);
    if (sample.full_rank() && !arma::any(sample.search())) return {};
  }
  std::vector<std::size_t> features;
  for (const arma::uword k :
       arma::uvec(arma::find(Cone(problem, free, rows, settings).search(directions)))) {
    if (free.list[k] < problem.features()) features.push_back(free.list[k]);
  }
  std::ranges::sort(features);
  return features;
}

}  // namespace navereg::regression
