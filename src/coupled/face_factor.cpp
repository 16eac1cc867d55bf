#include "coupled/face_factor.hpp"

#include <numeric>

#include "linalg/conjugate_gradients.hpp"

namespace navereg::regression {
namespace {

/// A pivot below this share of its diagonal entry is round-off. An entry counts as at least
/// kLeastFaceLength, since a column may be all zeros.
constexpr double kFacePivot = 1e-13;
constexpr double kLeastFaceLength = 1e-6;
/// The forms' curvatures are large by choice, so a safe pivot need only clear their round-off.
constexpr double kSafeShareOfForms = 1e-12;
/// Up to this order, a factorisation costs no more than the iterations that would replace it.
constexpr std::size_t kAlwaysRefactored = 80;
/// A factorisation of order k costs about as much as kFixedUpdates + k / kOrderPerUpdate updates of
/// the factor, or as many iterations.
constexpr double kFixedUpdates = 3.0;
constexpr double kOrderPerUpdate = 30.0;

double least_pivot(const FaceMatrix& matrix, arma::uword j) {
  return kFacePivot * std::max(matrix.length(j) + matrix.forms_length(j), kLeastFaceLength);
}

}  // namespace

double FaceFactor::refactor_cost() const {
  return kFixedUpdates + static_cast<double>(members_.size()) / kOrderPerUpdate;
}

arma::vec FaceFactor::solve(const FaceMatrix& matrix, Indices face, const arma::vec& right,
                            double accuracy) {
  update(matrix, face, false);
  arma::vec x = right(arma::uvec(members_));
  if (stale_) {
    const linalg::Operators system{
        [&](const arma::vec& vector) { return matrix.times(members_, vector); },
        [&](arma::vec vector) {
          factor_.solve(vector);
          return vector;
        }};
    const auto most_steps = static_cast<std::size_t>(2.0 * refactor_cost());
    const linalg::Convergence result = linalg::conjugate_gradients(system, accuracy, most_steps, x);
    const auto steps = static_cast<double>(result.steps);
    solves_ += 1.0;
    iterations_ += steps;
    // The factor has had its day once a solve costs more than the average since it was made.
    if (steps * solves_ > iterations_ + refactor_cost()) valid_ = false;
    if (!result.definite || result.steps >= most_steps) {
      refactor(matrix, face);
      x = right(arma::uvec(members_));
    }
  }
  if (!stale_ && !x.empty()) factor_.solve(x);
  arma::vec whole(matrix.size(), arma::fill::zeros);
  whole(arma::uvec(members_)) = x;
  return whole;
}

Curvature FaceFactor::examine(const FaceMatrix& matrix, Indices face, bool exact) {
  update(matrix, face, exact);
  bool independent = true;
  for (std::size_t k = 0; k < members_.size() && independent; ++k) {
    const double safe = kSafePivot * matrix.length(members_[k]) +
                        kSafeShareOfForms * matrix.forms_length(members_[k]);
    independent = !std::isnan(added_[k]) && std::pow(factor_.lower()(k, k), 2) > safe;
  }
  if (independent) return {factor_.inverse_norm(), true};

  arma::vec lengths(face.size());
  for (std::size_t k = 0; k < face.size(); ++k) {
    lengths[k] =
        matrix.length(face[k]) + kSafeShareOfForms / kSafePivot * matrix.forms_length(face[k]);
  }
  return examine_block(matrix.block(face, face), std::vector<Loose>(face.size()), lengths);
}

double FaceFactor::inverse_norm() const {
  const auto replaced = [](double added) { return std::isnan(added); };
  return std::ranges::any_of(added_, replaced) ? 0.0 : factor_.inverse_norm();
}

void FaceFactor::update(const FaceMatrix& matrix, Indices face, bool exact) {
  const bool same_forms = arma::approx_equal(curvatures_, matrix.curvatures(), "absdiff", 0.0);
  if (!valid_ || !same_forms) return refactor(matrix, face);

  std::vector<char> wanted(matrix.size(), 0);
  for (const arma::uword j : face) wanted[j] = 1;
  std::vector<std::size_t> leaving;
  std::vector<std::size_t> changed;
  for (std::size_t k = 0; k < members_.size(); ++k) {
    if (wanted[members_[k]] == 0 || std::isnan(added_[k])) {
      leaving.push_back(k);
    } else if (added_[k] != matrix.added(members_[k])) {
      changed.push_back(k);
    }
  }
  const bool drifted = matrix.has_groups() || static_cast<double>(changed.size()) > refactor_cost();
  stale_ = stale_ || drifted;
  if (!stale_) leaving.insert(leaving.end(), changed.begin(), changed.end());
  if (stale_ && (exact || face.size() <= kAlwaysRefactored)) return refactor(matrix, face);
  if (static_cast<double>(leaving.size()) > 2.0 * refactor_cost()) return refactor(matrix, face);

  std::ranges::sort(leaving, std::greater());
  arma::mat no_border;
  for (const std::size_t k : leaving) {
    factor_.remove(k, no_border);
    members_.erase(members_.begin() + static_cast<std::ptrdiff_t>(k));
    added_.erase(added_.begin() + static_cast<std::ptrdiff_t>(k));
  }
  for (const arma::uword j : members_) wanted[j] = 0;
  std::vector<arma::uword> entering;
  std::ranges::copy_if(face, std::back_inserter(entering),
                       [&](arma::uword j) { return wanted[j]; });
  append(matrix, entering);
}

void FaceFactor::refactor(const FaceMatrix& matrix, Indices face) {
  valid_ = true;
  stale_ = false;
  solves_ = iterations_ = 0.0;
  curvatures_ = matrix.curvatures();
  members_.clear();
  added_.clear();
  factor_.reset(0);
  append(matrix, face);
}

void FaceFactor::append(const FaceMatrix& matrix, Indices columns) {
  const std::size_t count = columns.size();
  if (count == 0) return;
  arma::mat border = matrix.block(columns, members_);
  arma::mat schur = matrix.block(columns, columns);
  if (!members_.empty()) {
    linalg::solve_lower_rows(factor_.lower(), border);
    linalg::outer_products(border, linalg::As::stored, schur, -1.0, 1.0);
  }
  arma::vec least(count);
  for (std::size_t k = 0; k < count; ++k) {
    least[k] = least_pivot(matrix, columns[k]);
    added_.push_back(matrix.added(columns[k]));
  }

  arma::mat corner = schur;
  if (!linalg::factor_cholesky(corner, threads_) ||
      arma::any(arma::square(corner.diag()) < least)) {
    corner = std::move(schur);
    std::vector<arma::uword> earlier(count);
    std::iota(earlier.begin(), earlier.end(), 0);
    for (std::size_t k = 0; k < count; ++k) {
      const arma::rowvec row = corner.row(k).head(k);
      linalg::subtract_columns(linalg::ConstView(corner).row_block(k, count - k),
                               Indices(earlier).first(k), row.memptr(), &corner.at(k, k));
      if (!(corner.at(k, k) >= least[k])) {
        // Later pivots stay bounded if this one is no smaller than the entries below it allow.
        const double below = arma::norm(corner.col(k).tail(count - k), "inf");
        corner.at(k, k) = std::max(least[k], below);
        added_[members_.size() + k] = arma::datum::nan;
      }
      corner.col(k).tail(count - k) /= std::sqrt(corner.at(k, k));
    }
  }
  factor_.append(border, corner);
  members_.insert(members_.end(), columns.begin(), columns.end());
}

}  // namespace navereg::regression
