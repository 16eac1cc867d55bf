#include "solve/elimination/settled_block.hpp"

#include <algorithm>

namespace navereg::regression {
namespace {

/// A squared pivot below this fraction of its diagonal entry cannot be told from zero.
constexpr double kLostPivot = 1e-14;
/// When the members already fill the rank, a pivot must be this much clearer of round-off.
constexpr double kFullRankMargin = 100.0;
/// A pivot this large shows a column to be independent even if the rank was thought to be full.
constexpr double kPlainPivot = 1e-6;

}  // namespace

bool SettledBlock::follow(const Costs& costs, const arma::vec& beta) {
  for (Member& now : members_) {
    const Segment segment = costs[now.index].segment(beta[now.index]);
    if (segment.ridge != now.segment.ridge) return false;
    now.segment = segment;
  }
  return true;
}

bool SettledBlock::rebuild(std::vector<Member> members, std::size_t threads) {
  members_ = std::move(members);
  indices_.clear();
  for (const Member& member : members_) indices_.push_back(member.index);
  const linalg::View matrix = factor_.reset(size());
  for (std::size_t k = 0; k < size(); ++k) {
    const double* column = gram_.colptr(indices_[k]);
    for (std::size_t i = k; i < size(); ++i) matrix(i, k) = column[indices_[i]];
    matrix(k, k) = members_[k].diagonal;
  }
  bool regular = factor_.factor(threads);
  for (std::size_t k = 0; regular && k < size(); ++k)
    regular = matrix(k, k) * matrix(k, k) >= kLostPivot * members_[k].diagonal;
  if (!regular) rebuild({}, threads);
  return regular;
}

arma::mat SettledBlock::border(const arma::vec& right_side,
                               const std::vector<Member>& others) const {
  arma::mat rows(others.size() + 1, size(), arma::fill::none);
  rows.row(0) = right_side.t();
  for (std::size_t r = 0; r < others.size(); ++r) {
    const double* column = gram_.colptr(others[r].index);
    for (std::size_t k = 0; k < size(); ++k) rows.at(r + 1, k) = column[indices_[k]];
  }
  linalg::solve_lower_rows(factor_.lower(), rows);
  return rows;
}

void SettledBlock::remove(std::size_t position, arma::mat& border) {
  factor_.remove(position, border);
  members_.erase(members_.begin() + static_cast<std::ptrdiff_t>(position));
  indices_.erase(indices_.begin() + static_cast<std::ptrdiff_t>(position));
}

// A member's own row of the factor is its border.
void SettledBlock::move_to_border(std::vector<arma::uword> positions, arma::mat& border) {
  const std::size_t first = border.n_rows;
  border.resize(first + positions.size(), size());
  for (std::size_t r = 0; r < positions.size(); ++r) {
    for (std::size_t k = 0; k <= positions[r]; ++k)
      border.at(first + r, k) = factor_.lower()(positions[r], k);
  }
  std::ranges::sort(positions, std::greater());
  for (const arma::uword position : positions) remove(position, border);
}

bool SettledBlock::append(const std::vector<Member>& members, const arma::mat& border,
                          arma::mat schur) {
  for (std::size_t k = 0; k < members.size(); ++k) schur.at(k, k) += members[k].segment.ridge;
  if (!linalg::factor_cholesky(schur)) return false;
  factor_.append(border, schur);
  for (const Member& member : members) {
    members_.push_back(member);
    indices_.push_back(member.index);
  }
  return true;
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

arma::uvec SettledBlock::independent(arma::mat schur, const std::vector<Member>& others) const {
  for (std::size_t k = 0; k < others.size(); ++k) schur.at(k, k) += others[k].segment.ridge;
  const auto rule = [&](std::size_t k, double pivot, std::size_t kept) {
    const bool rank_is_full = size() + kept >= rank_ && others[k].segment.ridge == 0.0;
    const double least = (rank_is_full ? kPlainPivot : kSafePivot) * others[k].diagonal;
    return pivot > std::max(least, kCrowdedPivot * schur.at(k, k)) ? pivot : 0.0;
  };
  return linalg::independent_columns(schur, rule);
}

// The round-off in a pivot grows with the terms of the combination, which may far exceed its sum.
std::optional<arma::vec> SettledBlock::combination(const Member& other, arma::vec border) const {
  const double pivot = other.diagonal - arma::dot(border, border);
  arma::vec weights = std::move(border);
  linalg::solve_upper(factor_.lower(), weights.memptr());
  double terms = other.diagonal;
  for (std::size_t k = 0; k < size(); ++k) terms += weights[k] * weights[k] * members_[k].diagonal;
  const double margin = size() < rank_ ? 1.0 : kFullRankMargin;
  if (pivot > margin * kLostPivot * terms) return std::nullopt;
  return weights;
}

Curvature SettledBlock::examine(const std::vector<Member>& tied) const {
  Curvature curvature{factor_.inverse_norm(), tied.empty()};
  if (tied.empty() || tied.size() > rank_) return curvature;
  const arma::mat schur = schur_complement(border(arma::zeros(size()), tied), tied);
  const arma::uvec kept = independent(schur, tied);
  for (const arma::uword k : kept) {
    const double remaining = schur.at(k, k) + tied[k].segment.ridge;
    curvature.inverse_norm = std::max(curvature.inverse_norm, 1.0 / remaining);
  }
  curvature.independent = kept.n_elem == tied.size();
  return curvature;
}

}  // namespace navereg::regression
