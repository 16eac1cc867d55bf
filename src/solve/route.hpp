#pragma once

#include <cstddef>
#include <string_view>

namespace navereg::regression {

/// The ways to solve a fit's equation. docs/method.md has a row for each.
enum class Route {
  covariance,   ///< Least squares from the whole of Q, with an updated Cholesky factor.
  working_set,  ///< The same factor on the columns that are likely to be in use.
  kernel,       ///< A factor in the dimension of the rows.
  lanes,        ///< Sixteen values of λ at once, by sweeps and conjugate gradients.
  smoothing,    ///< The method as it is defined, with nothing eliminated.
  quantile,     ///< The smoothing method with a further unknown for each row.
  orthogonal,   ///< A Householder factor and doubled precision, for fits in doubt.
  coupled,      ///< Newton steps on faces, for relations, groups and concave penalties.
  iterative,    ///< Conjugate gradients on a stacked design, with too much in use for a factor.
};

/// The name that certificates give it.
std::string_view to_string(Route route);

/// All that the choice of a route depends on.
struct Shape {
  std::size_t rows = 0;
  std::size_t features = 0;
  std::size_t entries = 0;  ///< Of X, as it is stored.
  bool sparse = false;
  bool has_gram = false;  ///< The rows have been reduced to Q and c.
  bool least_squares = false;
  bool kinked_loss = false;
  bool rowwise_loss = false;  ///< The loss is one of the library's own sums over rows.
  bool smoothing_asked = false;
  bool reported = false;       ///< The user will see these fits; they are not folds or resamples.
  bool uneven_ridges = false;  ///< The ridges differ too much for a kernel to hold them all.
  bool sweeps_failed = false;  ///< The lanes route has left a fit unfinished.
  bool ridged = false;         ///< The ridge at this λ is large enough to show in a gradient.
  std::size_t active = 0;      ///< How many coefficients are expected not to be pinned.
  bool coupled = false;        ///< The penalty has relations, groups or a concave part.
  bool stacked = false;  ///< The design is a Stack, so the Hessian in η need not be diagonal.
};

/// The route that should be fastest for one λ. The orthogonal route is never a first choice.
Route choose_route(const Shape& shape);

/// Whether a route is able to solve a problem of that shape, however slowly.
bool applies(Route route, const Shape& shape);

/// With more active coefficients than this, it is cheaper to work in the dimension of the rows, or
/// on a stacked design without a factor.
std::size_t most_active_for_factor(const Shape& shape);

}  // namespace navereg::regression
