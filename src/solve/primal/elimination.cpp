#include "solve/primal/elimination.hpp"

#include <algorithm>
#include <numeric>

#include "solve/primal/penalised_nave.hpp"

namespace navereg::regression {
namespace {

double sign_of(double value) { return value > 0.0 ? 1.0 : -1.0; }

/// The second elements of the `count` pairs with the smallest first elements, in that order.
std::vector<std::size_t> first_few(std::vector<std::pair<double, std::size_t>>& ranked,
                                   std::size_t count) {
  count = std::min(count, ranked.size());
  std::partial_sort(ranked.begin(), ranked.begin() + static_cast<std::ptrdiff_t>(count),
                    ranked.end());
  std::vector<std::size_t> chosen(count);
  for (std::size_t k = 0; k < count; ++k) chosen[k] = ranked[k].second;
  return chosen;
}

}  // namespace

Elimination::Elimination(const arma::mat& gram, std::size_t rank, const Settings& settings)
    : gram_(gram), settings_(settings), settled_(gram, rank) {}

void Elimination::solve(const arma::vec& linear, const Costs& costs, std::optional<double> lambda,
                        Fit& fit) {
  linear_ = linear;
  costs_ = &costs;
  grow(linear.n_elem);
  fit.exhausted = false;
  if (fit.iterations >= settings_.max_iterations) {
    fit.exhausted = true;
    return update_pull();
  }
  begin(lambda);
  bool refactored = false;
  for (std::size_t round = 0, noisy_rounds = 0;; ++round) {
    settings_.monitor->advance();
    admit(round > 0);
    settle(fit);
    update_pull();
    if (fit.exhausted) return;
    choose_entrants(pull_, slack_);
    if (!undecided_.empty()) {
      // Where Q is nearly singular, round-off can keep passing the same columns in and out.
      const arma::uword worst = undecided_.front().index;
      const double noise = 1e-13 * (1.0 + arma::norm(beta_, 1));
      if (costs[worst].excess(pull_[worst]) < noise && ++noisy_rounds > 20) return;
    } else if (!refactored && drifted()) {
      settled_.rebuild(settled_.members(), settings_.threads);
      refactored = true;
    } else {
      return;
    }
    fit.exhausted = fit.iterations >= settings_.max_iterations;
    if (fit.exhausted) return;
  }
}

void Elimination::grow(std::size_t size) {
  const std::size_t known = beta_.n_elem;
  for (arma::vec* vector : {&beta_, &pull_, &earlier_beta_, &earlier_pull_}) vector->resize(size);
  for (std::size_t j = known; j < size; ++j) column_changed(j);
  passed_over_.assign(size, false);
}

void Elimination::column_changed(arma::uword index) {
  // NaN passes no bound, so nothing is forecast for this column.
  if (index < pull_.n_elem) pull_[index] = earlier_pull_[index] = arma::datum::nan;
}

/// Brings the factor up to date, and starts the undecided set from a linear forecast.
void Elimination::begin(std::optional<double> lambda) {
  double ahead = 0.0;
  if (lambda && lambda_ && earlier_lambda_ && *earlier_lambda_ != kHugeLambda &&
      *earlier_lambda_ > *lambda_ && *lambda_ > *lambda) {
    ahead = std::min((*lambda_ - *lambda) / (*earlier_lambda_ - *lambda_), 4.0);
  }
  std::vector<Member> kept;
  std::vector<std::size_t> leaving;
  undecided_.clear();
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    const Member& old = settled_.members()[k];
    const Cost& cost = (*costs_)[old.index];
    const double value = beta_[old.index];
    const double sign = cost.kinked() ? old.sign : sign_of(value);
    stale_ = stale_ || cost.side(sign).ridge != old.ridge;
    const Member now =
        stale_ ? member(old.index, sign) : Member{old.index, sign, old.ridge, old.diagonal};
    if (cost.kinked() && now.sign * (value + ahead * (value - earlier_beta_[old.index])) < 0.0) {
      leaving.push_back(k);
      undecided_.push_back(now);
    } else {
      kept.push_back(now);
    }
  }
  if (stale_) {
    const std::size_t expected = kept.size();
    std::ranges::sort(kept, {}, &Member::index);  // So that Q is read in order.
    settled_.rebuild(std::move(kept), settings_.threads);
    if (settled_.size() < expected) {
      beta_.zeros();
      undecided_.clear();
    }
    // The ridge that kept those leaving independent may have gone.
    formerly_settled_ = 0;
  } else {
    arma::mat none;
    settled_.remove(leaving, none, false);
    formerly_settled_ = undecided_.size();
  }
  stale_ = false;
  if (ahead > 0.0) choose_entrants(pull_ + 1.2 * ahead * (pull_ - earlier_pull_), slack_);
  earlier_beta_ = beta_;
  earlier_pull_ = pull_;
  earlier_lambda_ = std::exchange(lambda_, lambda);
}

/// Makes undecided the zero coefficients whose pull is furthest past a bound.
void Elimination::choose_entrants(const arma::vec& pull, double margin) {
  std::vector<std::pair<double, std::size_t>> ranked;
  bool all_curved = true;
  for (arma::uword j = 0; j < pull.n_elem; ++j) {
    const Cost& cost = (*costs_)[j];
    if (beta_[j] != 0.0 || !(cost.excess(pull[j]) > margin) || passed_over_[j]) continue;
    ranked.emplace_back(-cost.excess(pull[j]), j);
    all_curved = all_curved && cost.side(pull[j]).bound == 0.0;
  }
  // Without a bound to hold them back most will stay, so many may come at once.
  const std::size_t room =
      all_curved ? std::max<std::size_t>(settled_.size(), 64) : 31 + settled_.size() / 16;
  for (const std::size_t j : first_few(ranked, room))
    undecided_.push_back(member(j, sign_of(pull[j])));
}

/// Computes the border, and keeps only undecided columns that are independent, so that the small
/// problem is bounded and the solution has no more non-zeros than Q has rank.
void Elimination::admit(bool may_exchange) {
  border_ = settled_.border(settled_right_side(), undecided_);
  while (undecided_.size() > formerly_settled_) {
    const arma::mat schur = settled_.schur_complement(border_, undecided_);
    arma::uvec kept = settled_.independent(schur, undecided_, formerly_settled_);
    if (may_exchange && (kept.empty() || kept[0] != 0)) {
      if (exchange()) continue;
      kept = {0};
    }
    std::vector<Member> admitted;
    for (const arma::uword k : kept) admitted.push_back(undecided_[k]);
    if (admitted.size() < undecided_.size()) {
      border_ = border_.rows(arma::join_cols(arma::uvec{0}, kept + 1));
    }
    undecided_ = std::move(admitted);
    break;
  }
  formerly_settled_ = 0;
}

/// The first undecided column is, or is nearly, a combination of the settled ones. Trading it for
/// them leaves the loss unchanged and lowers the penalty, until one of them reaches zero and is
/// dropped. Returns false, doing nothing, if the column proves independent after all.
bool Elimination::exchange() {
  const Member entrant = undecided_.front();
  arma::vec combination = border_.row(1).t();
  const double diagonal = entrant.diagonal;
  const double pivot = diagonal - arma::dot(combination, combination);
  linalg::solve_upper(settled_.factor().lower(), combination.memptr());

  double round_off = diagonal;
  double length = kInfinity;
  std::size_t blocking = 0;
  const double negligible = combination.empty() ? 0.0 : 1e-9 * arma::abs(combination).max();
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    const Member& other = settled_.members()[k];
    round_off += combination[k] * combination[k] * gram_.at(other.index, other.index);
    const double rate = other.sign * entrant.sign * combination[k];
    if (!(*costs_)[other.index].kinked() || rate <= negligible) continue;
    if (std::abs(beta_[other.index]) / rate < length) {
      length = std::abs(beta_[other.index]) / rate;
      blocking = k;
    }
  }
  if (pivot > 1e-14 * round_off && (settled_.size() < settled_.rank() || pivot > 1e-12 * round_off))
    return false;

  if (length == kInfinity) {
    passed_over_[entrant.index] = true;
    undecided_.erase(undecided_.begin());
    border_.shed_row(1);
    return true;
  }
  beta_[entrant.index] += entrant.sign * length;
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    beta_[settled_.indices()[k]] -= entrant.sign * length * combination[k];
  }
  beta_[settled_.indices()[blocking]] = 0.0;
  settled_.remove({blocking}, border_, false);
  return true;
}

/// Minimises over the settled and undecided coefficients, and settles the non-zeros.
void Elimination::settle(Fit& fit) {
  if (settled_.size() + undecided_.size() == 0) return void(beta_.zeros());
  while (true) {
    const Decision decision = decide(fit);
    const arma::mat border = border_.rows(decision.border_rows);
    arma::vec values = border_.row(0).t();
    if (!border.empty()) values -= border.t() * decision.values;
    linalg::solve_upper(settled_.factor().lower(), values.memptr());

    // Those that reach zero first on the way from the last point are the likeliest to stay there.
    std::vector<std::pair<double, std::size_t>> ranked;
    for (std::size_t k = 0; k < settled_.size(); ++k) {
      const Member& old = settled_.members()[k];
      if (!contradicts(old, values[k])) continue;
      const double before = std::abs(beta_[old.index]);
      ranked.emplace_back(before / (before + std::abs(values[k]) + 1e-300), k);
    }
    if (ranked.empty()) {
      beta_.zeros();
      for (std::size_t k = 0; k < settled_.size(); ++k) beta_[settled_.indices()[k]] = values[k];
      for (std::size_t k = 0; k < decision.members.size(); ++k) {
        beta_[decision.members[k].index] = decision.values[k];
      }
      settled_.append(decision.members, border, decision.corner);
      undecided_.clear();
      return;
    }
    if (fit.iterations >= settings_.max_iterations) {
      // The last point stands, less the undecided coefficients, which the factor does not hold.
      for (const Member& open : undecided_) beta_[open.index] = 0.0;
      undecided_.clear();
      fit.exhausted = true;
      return;
    }
    const std::vector<std::size_t> positions = first_few(ranked, 16 + undecided_.size());
    for (const std::size_t k : positions) undecided_.push_back(settled_.members()[k]);
    settled_.remove(positions, border_, true);
  }
}

/// Solves the small NAVE for the signs of the undecided coefficients, then for their exact values.
Elimination::Decision Elimination::decide(Fit& fit) {
  const std::size_t count = undecided_.size();
  Decision decision;
  if (count == 0) {
    ++fit.iterations;
    return decision;
  }
  const arma::mat schur = settled_.schur_complement(border_, undecided_);
  const arma::vec eliminated = border_ * border_.row(0).t();
  arma::vec linear(count);
  arma::vec beta(count);
  Costs costs(count);
  for (std::size_t k = 0; k < count; ++k) {
    const arma::uword j = undecided_[k].index;
    linear[k] = linear_[j] - eliminated[k + 1];
    beta[k] = beta_[j];
    costs[k] = (*costs_)[j];
    // Independence was shown with this side's ridge. If the other has less, it waits its turn.
    SideCost& other = undecided_[k].sign > 0.0 ? costs[k].down : costs[k].up;
    if (other.ridge < std::min(undecided_[k].ridge, kCrowdedPivot * gram_.at(j, j)))
      other = kForbidden;
  }
  const nave::NewtonResult result =
      PenalisedNave(schur, linear, costs, settings_.smoothing)
          .solve(beta, {.max_iterations =
                            std::min<std::size_t>(settings_.max_iterations - fit.iterations, 200),
                        .warm_steps = 1});
  fit.iterations += std::max<std::size_t>(result.iterations, 1);

  for (arma::uvec kept = arma::find(beta); !kept.empty();) {
    decision.members.clear();
    decision.corner = schur(kept, kept);
    decision.values = linear(kept);
    for (std::size_t k = 0; k < kept.n_elem; ++k) {
      const Member& now =
          decision.members.emplace_back(member(undecided_[kept[k]].index, sign_of(beta[kept[k]])));
      decision.corner.at(k, k) += now.ridge;
      decision.values[k] -= (*costs_)[now.index].slope(now.sign, 0.0);
    }
    std::size_t wrong = kept.n_elem - 1;
    if (linalg::factor_cholesky(decision.corner)) {
      linalg::solve_lower(decision.corner, decision.values.memptr());
      linalg::solve_upper(decision.corner, decision.values.memptr());
      for (wrong = 0;
           wrong < kept.n_elem && !contradicts(decision.members[wrong], decision.values[wrong]);)
        ++wrong;
    }
    if (wrong == kept.n_elem) {
      decision.border_rows = kept + 1;
      return decision;
    }
    kept.shed_row(wrong);  // A tie at the kink, which belongs to zero.
  }
  return {};
}

void Elimination::update_pull() {
  pull_ = linear_;
  arma::vec values(settled_.size(), arma::fill::none);
  for (std::size_t k = 0; k < settled_.size(); ++k) values[k] = beta_[settled_.indices()[k]];
  const linalg::ConstView gram = linalg::ConstView(gram_).row_block(0, pull_.n_elem);
  if (trusting_ && 2 * settled_.size() > pull_.n_elem) {
    linalg::subtract_dots(gram, indices(arma::uvec(arma::find(beta_ == 0.0))), beta_.memptr(),
                          pull_.memptr());
    for (const Member& now : settled_.members())
      pull_[now.index] = (*costs_)[now.index].slope(now.sign, beta_[now.index]);
  } else {
    linalg::subtract_columns(gram, settled_.indices(), values.memptr(), pull_.memptr());
  }
  slack_ = std::min(0.25 * settings_.tolerance, 5e-14 + 2e-15 * arma::accu(arma::abs(values)));
}

/// Whether updates have left the factor too inaccurate for the settled rows to hold.
bool Elimination::drifted() const {
  return std::any_of(settled_.indices().begin(), settled_.indices().end(), [&](arma::uword j) {
    return (*costs_)[j].violation(beta_[j], pull_[j]) >
           std::min(20 * slack_, 0.5 * settings_.tolerance);
  });
}

void Elimination::refine(const arma::vec& accurate_pull) {
  arma::vec change(settled_.size());
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    const Member& now = settled_.members()[k];
    change[k] = accurate_pull[now.index] - (*costs_)[now.index].slope(now.sign, beta_[now.index]);
  }
  settled_.factor().solve(change);
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    if (contradicts(settled_.members()[k], beta_[settled_.indices()[k]] + change[k])) return;
  }
  for (std::size_t k = 0; k < settled_.size(); ++k) beta_[settled_.indices()[k]] += change[k];
  update_pull();
}

bool Elimination::proves_uniqueness() const {
  std::vector<Member> at_bound;
  bool all_bounded = true;
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    if (beta_[j] != 0.0 || !at_flat_bound((*costs_)[j], pull_[j], slack_)) continue;
    at_bound.push_back({j, 1.0, 0.0, gram_.at(j, j)});
    all_bounded = all_bounded && (*costs_)[j].up.bound > 0.0 && (*costs_)[j].down.bound > 0.0;
  }
  // All optima have the same penalty; if that is 0, they share every penalised zero.
  const bool unpenalised =
      std::all_of(settled_.members().begin(), settled_.members().end(),
                  [&](const Member& now) { return (*costs_)[now.index].side(now.sign).free(); });
  if (at_bound.empty() || (unpenalised && all_bounded)) return true;
  if (at_bound.size() > settled_.rank()) return false;
  const arma::mat border = settled_.border(arma::zeros(settled_.size()), at_bound);
  return settled_.independent(settled_.schur_complement(border, at_bound), at_bound, 0).n_elem ==
         at_bound.size();
}

Member Elimination::member(arma::uword index, double sign) const {
  const double ridge = (*costs_)[index].side(sign).ridge;
  return {index, sign, ridge, gram_.at(index, index) + ridge};
}

/// Whether `value` has the wrong sign, or is so small that zero would do as well.
bool Elimination::contradicts(const Member& member, double value) const {
  const double size = (*costs_)[member.index].kinked() ? member.sign * value : std::abs(value);
  return !(size * member.diagonal > 0.5 * slack_);
}

arma::vec Elimination::settled_right_side() const {
  arma::vec right_side(settled_.size(), arma::fill::none);
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    const Member& now = settled_.members()[k];
    right_side[k] = linear_[now.index] - (*costs_)[now.index].slope(now.sign, 0.0);
  }
  return right_side;
}

}  // namespace navereg::regression
