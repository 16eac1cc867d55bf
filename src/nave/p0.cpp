#include "nave/p0.hpp"

#include <cmath>
#include <limits>

#include "nave/entries.hpp"
#include "nave/minors.hpp"
#include "nave/validate.hpp"

namespace navereg::nave {
namespace {

constexpr double kSlack = 32 * std::numeric_limits<double>::epsilon();
constexpr arma::uword kLargestEnumerated = 20;
constexpr arma::uword kLargestMadeDense = 2000;
/// Jacobians come at every step, so past this order only their smallest minors are examined.
constexpr arma::uword kLargestJacobianEnumerated = 12;

/// The paper's two cases are sign · F − I.
constexpr std::array<double, 2> kCaseSigns{1.0, -1.0};

/// A negative principal minor of order 1 or 2, or nothing.
template <class Matrix>
arma::uvec small_negative_minor(const Matrix& matrix) {
  const arma::vec diagonal = diagonal_of(matrix);
  if (diagonal.min() < 0.0) return {diagonal.index_min()};
  const arma::vec roots = arma::sqrt(diagonal);
  arma::uvec witness;
  for_each_entry(matrix, [&](arma::uword row, arma::uword column, double value) {
    if (row >= column || !witness.empty()) return;
    const double mirror = matrix.at(column, row);
    // Roots keep the products from overflowing.
    const double coupling = std::sqrt(std::abs(value)) * std::sqrt(std::abs(mirror));
    if ((value > 0.0) == (mirror > 0.0) && coupling > (1 + kSlack) * roots[row] * roots[column]) {
      witness = {row, column};
    }
  });
  return witness;
}

/// The tests that take one pass over the entries.
template <class Matrix>
P0Check check_entries(const Matrix& matrix) {
  if (arma::uvec witness = small_negative_minor(matrix); !witness.empty()) {
    return {Verdict::not_p0, "a principal minor is negative", witness};
  }
  const arma::vec diagonal = diagonal_of(matrix);
  arma::vec row_sums(matrix.n_rows, arma::fill::zeros);
  arma::vec column_sums = row_sums;
  bool lower = true;
  bool upper = true;
  for_each_entry(matrix, [&](arma::uword row, arma::uword column, double value) {
    if (row == column) return;
    (row < column ? lower : upper) = false;
    row_sums[row] += std::abs(value);
    column_sums[column] += std::abs(value);
  });
  if (lower || upper) {
    if (diagonal.min() > 0.0) return {Verdict::p, "it is triangular with a positive diagonal"};
    return {Verdict::p0, "it is triangular with no negative diagonal entry"};
  }
  const auto dominates = [&](double factor) {
    return arma::all(diagonal >= factor * row_sums) || arma::all(diagonal >= factor * column_sums);
  };
  if (diagonal.min() > 0.0 && dominates(1 + 1e3 * kSlack)) {
    return {Verdict::p, "its positive diagonal is strictly dominant"};
  }
  if (dominates(1 - kSlack)) return {Verdict::p0, "its diagonal is dominant and not negative"};
  return {};
}

/// D·A·D with a diagonal near 1. D holds powers of two, so no minor changes sign.
arma::mat balanced(arma::mat matrix) {
  arma::vec scales = matrix.diag();
  const double largest = arma::abs(matrix).max();
  for (double& scale : scales) {
    scale = std::ldexp(1.0, -std::ilogb(std::sqrt(scale > 0.0 ? scale : largest)));
  }
  matrix.each_col() %= scales;
  matrix.each_row() %= scales.t();
  return matrix;
}

P0Check check_symmetric_part(const arma::mat& matrix) {
  const arma::mat symmetric = (matrix + matrix.t()) / 2;
  const double noise = kSlack * arma::norm(symmetric, 1);
  const auto definite_with = [&](double shift) {
    const arma::vec shifts(matrix.n_rows, arma::fill::value(shift));
    arma::mat factor;
    return arma::chol(factor, plus_diagonal(1.0, symmetric, shifts));
  };
  if (definite_with(-noise)) return {Verdict::p, "its symmetric part is positive definite"};
  if (noise == 0.0 || definite_with(noise)) {
    return {Verdict::p0, "its symmetric part is positive semidefinite"};
  }
  return {};
}

/// Goes on from `known`, the result of check_entries.
P0Check check_dense(const arma::mat& matrix, P0Check known) {
  if (known.verdict == Verdict::p || known.verdict == Verdict::not_p0) return known;
  const bool has_zero_minor = matrix.diag().min() == 0.0;
  if (known.verdict == Verdict::p0 && has_zero_minor) return known;
  const arma::mat scaled = balanced(matrix);
  if (P0Check check = check_symmetric_part(scaled); check.verdict != Verdict::undecided) {
    known = std::move(check);
  }
  if (known.verdict == Verdict::p) return known;
  if (known.verdict == Verdict::p0) {
    // It may yet be P, unless it is symmetric, and so singular.
    if (has_zero_minor || matrix.n_rows > kLargestEnumerated || scaled.is_symmetric()) return known;
    const P0Check exact = enumerate_minors(scaled);
    return exact.verdict == Verdict::p ? exact : known;
  }
  if (matrix.n_rows <= kLargestEnumerated) return enumerate_minors(scaled);
  if (arma::uvec witness = search_minors(scaled); !witness.empty()) {
    return {Verdict::not_p0, "a principal minor is negative", witness};
  }
  return {Verdict::undecided, "no sufficient test applies, and a search found no negative minor"};
}

/// sign · matrix − I, its diagonal raised by `noise` times the size of each row.
template <class Matrix>
Matrix case_matrix(const Matrix& matrix, double sign, double noise) {
  arma::vec diagonal(matrix.n_rows, arma::fill::value(-1.0));
  for_each_entry(matrix, [&](arma::uword row, arma::uword, double value) {
    diagonal[row] += noise * std::abs(value);
  });
  return plus_diagonal(sign, matrix, diagonal);
}

template <class Matrix>
P0Check check_case(const Matrix& a, double sign) {
  P0Check check = check_p0(case_matrix(a, sign, 0.0));
  if (check.verdict != Verdict::not_p0) return check;
  // Subtracting I magnifies the round-off in A, which must not count as a refutation.
  check = check_p0(case_matrix(a, sign, kSlack));
  if (check.verdict == Verdict::p) check = {Verdict::p0, "no minor is negative beyond round-off"};
  return check;
}

}  // namespace

P0Check check_p0(const arma::mat& matrix) {
  require_square("matrix", matrix);
  return check_dense(matrix, check_entries(matrix));
}

P0Check check_p0(const arma::sp_mat& matrix) {
  require_square("matrix", matrix);
  P0Check known = check_entries(matrix);
  if (known.verdict == Verdict::p || known.verdict == Verdict::not_p0) return known;
  if (matrix.n_rows <= kLargestMadeDense) return check_dense(arma::mat(matrix), known);
  if (known.verdict == Verdict::p0) return known;
  return {Verdict::undecided, "no test of its entries applies, and it is too large for the others"};
}

template <class Matrix>
P0Check check_both_cases(const Matrix& a) {
  // A's first entry rules out one case at least.
  const bool second = a.at(0, 0) < 0.0;
  P0Check check = check_case(a, kCaseSigns[second]);
  if (check.verdict == Verdict::not_p0) {
    return {Verdict::not_p0, "both A − I and −(A + I) have a negative principal minor",
            second ? arma::uvec{0} : check.witness};
  }
  check.reason = fmt::format("{}: {}", second ? "−(A + I)" : "A − I", check.reason);
  return check;
}

template <class Matrix>
void JacobianEvidence::add(const arma::vec& x, const Matrix& jacobian) {
  ++count_;
  for (std::size_t which = 0; which < 2; ++which) {
    if (!witnesses_[which].empty()) continue;
    const Matrix matrix = case_matrix(jacobian, kCaseSigns[which], noise_);
    witnesses_[which] = x.n_elem <= kLargestJacobianEnumerated ? check_p0(matrix).witness
                                                               : small_negative_minor(matrix);
    if (which == 0 && !witnesses_[0].empty()) first_case_point_ = x;
  }
}

void JacobianEvidence::report(Solution& solution) const {
  const bool first = witnesses_[0].empty();
  const bool second = witnesses_[1].empty();
  if (first || second) {
    solution.p0.reason = fmt::format(
        "the Jacobians met ({}) did not refute that {} is P0, but Jacobians cannot prove it",
        count_, first ? "F − I" : "−(F + I)");
    return;
  }
  solution.p0 = {Verdict::not_p0,
                 "neither F − I nor −(F + I) is P0: each had a Jacobian with a negative minor",
                 witnesses_[0]};
  solution.witness_point = first_case_point_;
}

template P0Check check_both_cases(const arma::mat&);
template P0Check check_both_cases(const arma::sp_mat&);
template void JacobianEvidence::add(const arma::vec&, const arma::mat&);
template void JacobianEvidence::add(const arma::vec&, const arma::sp_mat&);

}  // namespace navereg::nave
