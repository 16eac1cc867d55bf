#include "coupled/coupled_solver.hpp"

#include <numeric>

#include "message/refuse.hpp"

namespace navereg::regression {
namespace {

/// The working set's Hessian and its factor are dense, so it holds at most this many columns.
constexpr std::size_t kMostCoupledColumns = 10'000;
/// It grows by this many columns at a time, or by half of its size.
constexpr std::size_t kLeastNewColumns = 30;
/// Features are added in advance if they would enter at this share of the next λ, or nearer.
constexpr double kFurthestLookAhead = 0.7;

}  // namespace

CoupledSolver::CoupledSolver(std::unique_ptr<WorkingProblem> problem, const Terms& terms,
                             const Start& start, const CoupledPlan& plan)
    : problem_(std::move(problem)),
      terms_(terms),
      plan_(plan),
      group_of_(terms.size(), nullptr),
      held_(terms.size(), 0),
      left_out_(terms.size()) {
  for (const GroupTerm& group : terms.groups) {
    for (const arma::uword j : group.members) group_of_[j] = &group;
  }
  if (start.intercept) {
    columns_.push_back(terms.size());
    problem_->add(columns_, {*start.intercept});
  }
  std::vector<arma::uword> first;
  for (arma::uword j = 0; j < terms.size(); ++j) {
    if (start.every_column || start.beta[j] != 0.0) first.push_back(j);
  }
  if (first.empty()) first.push_back(0);
  add(first, start.beta);
}

/// Adds the features in their order, and then the other members of their groups.
void CoupledSolver::add(const std::vector<arma::uword>& features, const arma::vec& start) {
  std::vector<arma::uword> added;
  const auto take = [&](arma::uword j) {
    if (std::exchange(held_[j], 1) == 0) added.push_back(j);
  };
  std::ranges::for_each(features, take);
  for (const arma::uword j : features) {
    if (group_of_[j] != nullptr) std::ranges::for_each(group_of_[j]->members, take);
  }
  left_out_ -= added.size();
  columns_.insert(columns_.end(), added.begin(), added.end());
  if (columns_.size() > kMostCoupledColumns) {
    refuse("the number of features in use", fmt::format("at least {}", columns_.size()),
           fmt::format("be at most {} with relations, groups or a concave penalty; use a larger "
                       "l1 penalty or fewer features",
                       kMostCoupledColumns));
  }
  problem_->add(added, start(arma::uvec(added)));
  working_terms_ = terms_.select(columns_);
}

/// Adds the features outside the set with the largest excesses above `least`, if there are any.
bool CoupledSolver::add_violators(const Conditions& conditions, double least) {
  std::vector<arma::uword> candidates;
  for (arma::uword j = 0; j < terms_.size(); ++j) {
    if (held_[j] == 0 && conditions.excess[j] > least) candidates.push_back(j);
  }
  if (candidates.empty()) return false;
  std::ranges::stable_sort(candidates, std::greater(),
                           [&](arma::uword j) { return conditions.excess[j]; });
  const std::size_t room = std::max(kLeastNewColumns, columns_.size() / 2);
  std::vector<arma::uword> chosen;
  std::vector<const GroupTerm*> groups;
  std::size_t count = 0;
  for (const arma::uword j : candidates) {
    // A ridge with no slope leaves a feature in use, so there is no reason to make it wait.
    const Piece& piece = terms_.costs[j].side(conditions.net[j]);
    const bool stays = group_of_[j] == nullptr && piece.slope == 0.0 && piece.ridge > 0.0;
    if (!stays && (count >= room || std::ranges::count(groups, group_of_[j]) > 0)) continue;
    chosen.push_back(j);
    if (group_of_[j] != nullptr) groups.push_back(group_of_[j]);
    if (!stays) count += group_of_[j] != nullptr ? group_of_[j]->members.size() : 1;
  }
  add(chosen, arma::zeros(terms_.size()));
  return true;
}

/// Adds the features that would enter a little beyond `lambda`, if their gradients stayed.
void CoupledSolver::look_ahead(double lambda) {
  const double fall = lambda_ - std::max(2.0 * lambda - lambda_, kFurthestLookAhead * lambda);
  for (arma::uword j = 0; j < terms_.size(); ++j) {
    const double side = conditions_.net[j];
    const Piece& piece = terms_.costs[j].side(side);
    if (!piece.allowed()) continue;
    conditions_.excess[j] += fall * piece.slope;
    if (group_of_[j] != nullptr)
      conditions_.excess[j] += fall * group_of_[j]->weight * terms_.anchors[j].weight(side);
  }
  add_violators(conditions_, 0.0);
}

void CoupledSolver::solve(double lambda, Fit& fit) {
  const Settings& settings = plan_.settings;
  if (left_out_ > 0 && !conditions_.excess.empty()) look_ahead(lambda);
  lambda_ = lambda;
  for (bool grown = true; grown;) {
    problem_->solve(working_terms_, lambda, fit);
    read_solution(fit);
    if (left_out_ == 0) break;
    terms_.scale_into(lambda, scaled_terms_);
    conditions_ = scaled_terms_.conditions(point_, problem_->whole_gradient());
    // Features that are tied are added too, since they bear on uniqueness.
    const double tie = kTieInSlacks * coupled_round_off(point_);
    grown = fit.steps_left(settings) > 0 && add_violators(conditions_, -tie);
    for (arma::uword j = 0; j < terms_.size() && !grown; ++j) {
      if (held_[j] == 0) fit.kkt = std::max(fit.kkt, conditions_.excess[j]);
    }
  }
  problem_->judge(fit);
  fit.exhausted = fit.steps_left(settings) == 0 && fit.kkt > settings.tolerance;
  fit.route = fit.handed_over_by ? Route::coupled : plan_.route;
}

void CoupledSolver::read_solution(Fit& fit) {
  const CoupledPoint found = problem_->point();
  point_ = {arma::zeros(terms_.size()), found.multipliers};
  for (std::size_t k = 0; k < columns_.size(); ++k)
    (columns_[k] < terms_.size() ? point_.beta[columns_[k]] : fit.intercept) = found.beta[k];
  fit.set_coefficients(point_.beta);
}

}  // namespace navereg::regression
