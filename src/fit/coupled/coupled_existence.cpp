#include "fit/coupled/coupled_existence.hpp"

#include "coupled/feasibility.hpp"
#include "fit/existence.hpp"

namespace navereg::regression {
namespace {

/// With rows of unit length, a shorter direction, or a smaller share of one, is round-off.
constexpr double kShortestEscape = 1e-7;

}  // namespace

std::vector<std::size_t> escaping_under_relations(const Problem& problem, const Costs& costs,
                                                  const Terms& terms, bool penalised,
                                                  const Settings& settings) {
  std::vector<std::size_t> escaping = escaping_features(problem, costs, penalised, settings);
  if (escaping.empty() || terms.forms.empty()) return escaping;
  // The rows of a joint loss cannot be judged below, but relations stop no feature that they omit.
  const auto related = [&](std::size_t j) { return arma::any(terms.normals.col(j)); };
  if (problem.escaping && std::ranges::none_of(escaping, related)) return escaping;

  const auto endless = [&](const Piece& piece) {
    return (penalised ? piece.free() : piece.allowed()) ? Piece{} : kForbidden;
  };
  std::vector<arma::uword> columns;
  Costs sides;
  for (arma::uword j = 0; j < costs.size(); ++j) {
    const Cost cost{endless(costs[j].last_piece(1.0)), endless(costs[j].last_piece(-1.0))};
    if (!cost.up.allowed() && !cost.down.allowed()) continue;
    columns.push_back(j);
    sides.push_back(cost);
  }
  if (problem.intercept) {
    columns.push_back(costs.size());
    sides.emplace_back();
  }
  Terms cone{.costs = sides, .normals = terms.select(columns).normals};
  for (const LinearCost& form : terms.forms)
    cone.forms.push_back({endless(form.up), endless(form.down)});

  const arma::uvec used = arma::find(problem.weights);
  arma::mat rows(problem.weights.n_elem, columns.size());
  problem.design->copy_columns(columns, rows);
  rows = arma::normalise(rows.rows(used), 2, 1);
  arma::vec ways(used.n_elem);
  for (arma::uword i = 0; i < used.n_elem; ++i) {
    ways[i] = problem.likelihood->datafit().escape(problem.likelihood->rows().y[used[i]]);
    cone.forms.push_back(
        {ways[i] > 0.0 ? Piece{} : kForbidden, ways[i] < 0.0 ? Piece{} : kForbidden});
  }
  cone.normals = arma::join_cols(cone.normals, rows);
  cone.targets.zeros(cone.forms.size());

  const arma::vec direction = arma::abs(nearest_direction(cone, rows.t() * ways));
  const double least = kShortestEscape * std::max(1.0, direction.max());
  escaping.clear();
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (direction[k] > least && columns[k] < costs.size()) escaping.push_back(columns[k]);
  }
  return escaping;
}

}  // namespace navereg::regression
