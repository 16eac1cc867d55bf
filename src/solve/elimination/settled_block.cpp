#include "solve/elimination/settled_block.hpp"

#include <algorithm>

namespace navereg::regression {
namespace {

/// Up to this order, solving with the factor is too quick to be worth padding for.
constexpr std::size_t kSmallFactor = 64;
/// A pivot this large shows a column to be independent even if the rank was thought to be full.
constexpr double kPlainPivot = 1e-6;

}  // namespace

double SettledBlock::least_pivot() const {
  const linalg::ConstView lower = factor_.lower();
  double least = 1.0;
  for (std::size_t k = 0; k < size(); ++k) {
    least = std::min(least, lower(k, k) * lower(k, k) / members_[k].diagonal);
  }
  return least;
}

void SettledBlock::rebuild(std::vector<Member> members, std::size_t threads) {
  members_ = std::move(members);
  indices_.clear();
  for (const Member& member : members_) indices_.push_back(member.index);
  const linalg::View matrix = factor_.reset(size());
  for (std::size_t k = 0; k < size(); ++k) {
    const double* column = gram_.colptr(indices_[k]);
    for (std::size_t i = k; i < size(); ++i) matrix(i, k) = column[indices_[i]];
    members_[k].diagonal = matrix(k, k) += members_[k].segment.ridge;
  }
  if (!factor_.factor(threads) || least_pivot() < kLostPivot) rebuild({}, threads);
}

arma::mat SettledBlock::border(const arma::vec& right_side,
                               const std::vector<Member>& others) const {
  // Rows of zeros fill one whole vector, which is quicker to solve for than part of one.
  const std::size_t count = others.size() + 1;
  const std::size_t padded =
      count > 1 && size() > kSmallFactor ? std::max(count, linalg::widest_lanes()) : count;
  arma::mat rows(padded, size(), arma::fill::none);
  if (padded > count) rows.zeros();
  rows.row(0) = right_side.t();
  for (std::size_t r = 0; r < others.size(); ++r) {
    const double* column = gram_.colptr(others[r].index);
    for (std::size_t k = 0; k < size(); ++k) rows.at(r + 1, k) = column[indices_[k]];
  }
  linalg::solve_lower_rows(factor_.lower(), rows);
  if (padded > count) rows.resize(count, size());
  return rows;
}

void SettledBlock::remove(const std::vector<std::size_t>& positions, arma::mat& border,
                          bool extend) {
  if (extend) {
    // A member's own row of the factor is its border.
    const std::size_t first = border.n_rows;
    border.resize(first + positions.size(), size());
    for (std::size_t r = 0; r < positions.size(); ++r) {
      for (std::size_t k = 0; k <= positions[r]; ++k) {
        border.at(first + r, k) = factor_.lower()(positions[r], k);
      }
    }
  }
  std::vector<std::size_t> last_first = positions;
  std::sort(last_first.rbegin(), last_first.rend());
  for (const std::size_t position : last_first) {
    factor_.remove(position, border);
    members_.erase(members_.begin() + static_cast<std::ptrdiff_t>(position));
    indices_.erase(indices_.begin() + static_cast<std::ptrdiff_t>(position));
  }
}

void SettledBlock::append(const std::vector<Member>& members, const arma::mat& border,
                          const arma::mat& corner) {
  factor_.append(border, corner);
  for (const Member& member : members) {
    members_.push_back(member);
    indices_.push_back(member.index);
  }
}

arma::mat SettledBlock::schur_complement(const arma::mat& border,
                                         const std::vector<Member>& others) const {
  arma::mat schur(others.size(), others.size(), arma::fill::none);
  for (std::size_t k = 0; k < others.size(); ++k) {
    const double* column = gram_.colptr(others[k].index);
    for (std::size_t i = 0; i < others.size(); ++i) schur.at(i, k) = column[others[i].index];
  }
  if (border.n_cols == 0) return schur;
  const linalg::ConstView rows = linalg::ConstView(border).row_block(1, others.size());
  linalg::multiply(rows, linalg::As::stored, rows, linalg::As::transposed, schur, -1.0, 1.0);
  return schur;
}

arma::uvec SettledBlock::independent(arma::mat schur, const std::vector<Member>& others,
                                     std::size_t certain) const {
  for (std::size_t k = 0; k < others.size(); ++k) schur.at(k, k) += others[k].segment.ridge;
  const auto rule = [&](std::size_t k, double pivot, std::size_t kept) {
    const double diagonal = others[k].diagonal;
    if (k < certain) return std::max(pivot, 0.1 * kLostPivot * diagonal);
    const bool rank_is_full = size() + kept >= rank_ && others[k].segment.ridge == 0.0;
    const double least = (rank_is_full ? kPlainPivot : kSafePivot) * diagonal;
    return pivot > std::max(least, kCrowdedPivot * schur.at(k, k)) ? pivot : 0.0;
  };
  return linalg::independent_columns(schur, rule);
}

Curvature SettledBlock::examine(const std::vector<Member>& tied) const {
  Curvature curvature{factor_.inverse_norm(), tied.empty()};
  if (tied.empty() || tied.size() > rank_) return curvature;
  const arma::mat schur = schur_complement(border(arma::zeros(size()), tied), tied);
  const arma::uvec kept = independent(schur, tied, 0);
  for (const arma::uword k : kept) {
    const double remaining = schur.at(k, k) + tied[k].segment.ridge;
    curvature.inverse_norm = std::max(curvature.inverse_norm, 1.0 / remaining);
  }
  curvature.independent = kept.n_elem == tied.size();
  return curvature;
}

}  // namespace navereg::regression
