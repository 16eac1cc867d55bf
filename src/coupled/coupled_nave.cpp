#include "coupled/coupled_nave.hpp"

namespace navereg::regression {
namespace {

/// The solution is expected within this many times the present size of the unknowns.
constexpr double kCoupledRadius = 30.0;
/// The loss has a curvature of about 1, and no stiffness is less than this.
constexpr double kLeastStiffness = 1e-6;
/// A form or group at its knot does not yield to its force at all. Newton's step lets it yield by
/// this much, so that redundant ones leave the system regular. Further steps remove the error.
constexpr double kLeastCompliance = 1e-8;
/// A coefficient at its knot is given this gain in place of 0.
constexpr double kLeastGain = 1e-30;
constexpr double kCoupledJitter = 1e-14;
constexpr int kMostGroupRootSteps = 300;
constexpr double kUlps = 4 * std::numeric_limits<double>::epsilon();

/// The loop is not shown what round-off could explain, so that it stops there.
double beyond_round_off(double residual, double round_off) {
  return std::abs(residual) <= round_off ? 0.0 : residual;
}

}  // namespace

CoupledNave::CoupledNave(const Quadratic& loss, const Terms& terms, const Settings& settings)
    : loss_(loss),
      terms_(terms),
      settings_(settings),
      count_(terms.size()),
      forms_(terms.forms.size()),
      image_(count_),
      gains_(count_ + forms_),
      concavity_(count_),
      group_maps_(terms.groups.size()) {}

/// The y that balances as much of the gradient as each group can.
arma::vec CoupledNave::first_group_forces(const CoupledPoint& point) const {
  if (terms_.groups.empty()) return {};
  const Conditions conditions = terms_.conditions(point, loss_.gradient(point.beta));
  arma::vec forces(count_, arma::fill::zeros);
  for (std::size_t g = 0; g < terms_.groups.size(); ++g) {
    for (const arma::uword j : terms_.groups[g].members) {
      const Anchor& anchor = terms_.anchors[j];
      const double load = conditions.load[j];
      if (conditions.norms[g] > 0.0) {
        forces[j] = terms_.groups[g].weight * anchor.weight_at(point.beta[j]) *
                    anchor.distance(point.beta[j]) / conditions.norms[g];
      } else if (conditions.held_by_group(j) && load != 0.0) {
        forces[j] = load - std::copysign(std::max(conditions.excess[j], 0.0), load);
      }
    }
  }
  return forces;
}

/// As in PenalisedNave, each stiffness is the size of its force over that of the coefficients.
void CoupledNave::balance(const CoupledPoint& point) {
  start_ = arma::join_cols(point.beta, point.multipliers, first_group_forces(point));
  const arma::vec gradient = loss_.gradient(point.beta);
  size_ = std::max(coefficient_scale(point.beta), terms_.violation(point, gradient));
  arma::vec force = gradient;
  if (forms_ > 0) force = arma::abs(force) + arma::abs(terms_.normals.t() * point.multipliers);
  const double common = std::clamp(arma::norm(force, "inf") / size_, kLeastStiffness, 1.0);
  stiffness_.set_size(start_.n_elem);
  stiffness_.fill(common);
  for (std::size_t k = 0; k < forms_; ++k) {
    const double own = std::abs(point.multipliers[k]) / size_;
    stiffness_[count_ + k] = terms_.forms[k].row_weight.value_or(std::max(common, own));
  }
}

nave::NewtonResult CoupledNave::solve(CoupledPoint& point, const nave::NewtonOptions& options,
                                      Fit& fit) {
  balance(point);
  arma::vec unknown = start_;
  nave::NewtonOptions floored = options;
  floored.tolerance = std::max(options.tolerance, arma::datum::eps * size_);
  const nave::NewtonResult result = nave::newton(*this, unknown, floored);
  fit.iterations += std::max<std::size_t>(result.iterations, 1);
  fit.smoothed_iterations += result.smoothed_iterations;
  if (!unknown.is_finite()) return result;

  // The maps say which knot or segment each coefficient is on. Its value there is the iterate's.
  for (arma::uword j = 0; j < count_; ++j) {
    const Segment segment = terms_.costs[j].segment(image_[j]);
    point.beta[j] =
        gains_[j] == 0.0 ? image_[j] : std::clamp(unknown[j], segment.low, segment.high);
  }
  for (std::size_t g = 0; g < terms_.groups.size(); ++g) {
    const std::vector<arma::uword>& members = terms_.groups[g].members;
    for (std::size_t k = 0; k < members.size(); ++k) {
      if (group_maps_[g].value[k] == 0.0)
        point.beta[members[k]] = terms_.anchors[members[k]].centre;
    }
  }
  terms_.snap(point.beta);
  point.multipliers = arma::vec(unknown.memptr() + count_, forms_);
  return result;
}

void CoupledNave::evaluate(const arma::vec& unknown, double r, arma::vec& residual) {
  proximal_share_ = r / (kCoupledRadius * size_);
  residual.zeros(unknown.n_elem);
  residual_.zeros(unknown.n_elem);
  evaluate_coefficients(unknown, r, residual);
  evaluate_forms(unknown, r, residual);
  evaluate_groups(unknown, r, residual);
}

void CoupledNave::evaluate_coefficients(const arma::vec& unknown, double r, arma::vec& residual) {
  const arma::vec beta = unknown.head(count_);
  const arma::vec multipliers(unknown.memptr() + count_, forms_);
  arma::vec force = loss_.gradient(beta);
  if (forms_ > 0) force -= terms_.normals.t() * multipliers;
  if (!terms_.groups.empty()) force -= unknown.tail(count_);
  const double terms_size = 1.0 + arma::norm(beta, 1) + arma::norm(multipliers, 1);
  for (arma::uword j = 0; j < count_; ++j) {
    if (const std::optional<Flattening>& flat = terms_.flattening) {
      force[j] += flat->slope(terms_.anchors[j], beta[j]);
      concavity_[j] = flat->curvature(terms_.anchors[j], beta[j]);
    }
    const double s = stiffness_[j] * (beta[j] - proximal_share_ * (beta[j] - start_[j])) + force[j];
    const nave::Ramp map =
        terms_.costs[j].proximal(s, stiffness_[j], settings_.smoothing, r * stiffness_[j]);
    image_[j] = map.value;
    gains_[j] = map.slope;
    residual_[j] = beta[j] - map.value;
    residual[j] =
        beyond_round_off(residual_[j], kUlps * (terms_size * map.slope + std::abs(beta[j])));
  }
}

void CoupledNave::evaluate_forms(const arma::vec& unknown, double r, arma::vec& residual) {
  const arma::vec beta = unknown.head(count_);
  const arma::vec values = terms_.form_values(beta);
  for (std::size_t k = 0; k < forms_; ++k) {
    const std::size_t i = count_ + k;
    const double form = values[k] - proximal_share_ * (unknown[i] - start_[i]) / stiffness_[i];
    const Cost cost{terms_.forms[k].up, terms_.forms[k].down};
    const nave::Ramp map = cost.proximal(stiffness_[i] * form + unknown[i], stiffness_[i],
                                         settings_.smoothing, r * stiffness_[i]);
    gains_[i] = map.slope;
    residual_[i] = form - map.value;
    double round_off = kUlps * (std::abs(form) + std::abs(unknown[i]) * map.slope);
    if (r == 0.0 && map.slope == 0.0) round_off += terms_.form_round_off(k, beta);
    residual[i] = beyond_round_off(residual_[i], round_off);
  }
}

void CoupledNave::evaluate_groups(const arma::vec& unknown, double r, arma::vec& residual) {
  const std::size_t first = count_ + forms_;
  for (std::size_t g = 0; g < terms_.groups.size(); ++g) {
    const GroupTerm& group = terms_.groups[g];
    const double stiffness = stiffness_[first];
    arma::vec offsets(group.members.size());
    arma::vec s(group.members.size());
    for (std::size_t k = 0; k < s.n_elem; ++k) {
      const arma::uword j = group.members[k];
      offsets[k] = unknown[j] - terms_.anchors[j].centre;
      s[k] = stiffness * offsets[k] + unknown[first + j];
    }
    group_maps_[g] = group_map(group, s, r);
    const double round_off =
        arma::any(group_maps_[g].value) ? kUlps * arma::norm(s, 1) / stiffness : 0.0;
    for (std::size_t k = 0; k < s.n_elem; ++k) {
      const arma::uword j = group.members[k];
      residual_[first + j] = offsets[k] - group_maps_[g].value[k];
      residual[first + j] =
          beyond_round_off(residual_[first + j], round_off + kUlps * std::abs(unknown[j]));
    }
  }
}

// Given t, the map is x = t·s / (κt + wD²), and z/t = Ds / (κt + wD²). The smoothed condition on t
// is w(1 − ‖z/t‖²)/2 = κr²/t. The difference of its sides is concave and increasing in t, so
// Newton's method rises to the root from any point below it.
CoupledNave::GroupMap CoupledNave::group_map(const GroupTerm& group, const arma::vec& s,
                                             double r) const {
  const double stiffness = stiffness_[count_ + forms_];
  const double barrier = stiffness * r * r;
  arma::vec ridges(s.n_elem);
  for (std::size_t k = 0; k < s.n_elem; ++k)
    ridges[k] = group.weight * std::pow(terms_.anchors[group.members[k]].weight(s[k]), 2);

  double t = 2.0 * barrier / group.weight;
  double rise = 0.0;
  for (int step = 0; step < kMostGroupRootSteps; ++step) {
    double gap = 0.5 * group.weight - (r > 0.0 ? barrier / t : 0.0);
    rise = r > 0.0 ? barrier / t / t : 0.0;
    for (std::size_t k = 0; k < s.n_elem; ++k) {
      if (ridges[k] == 0.0) continue;
      const double whole = stiffness * t + ridges[k];
      const double share = ridges[k] * std::pow(s[k] / whole, 2);
      gap -= 0.5 * share;
      rise += stiffness * share / whole;
    }
    if (!(-gap > arma::datum::eps * t * rise)) break;
    t -= gap / rise;
  }

  GroupMap map{.gains = arma::vec(s.n_elem), .radial = arma::vec(s.n_elem)};
  for (std::size_t k = 0; k < s.n_elem; ++k) {
    const double whole = stiffness * t + ridges[k];
    map.gains[k] = ridges[k] == 0.0 ? 1.0 / stiffness : t / whole;
    if (t > 0.0 && rise > 0.0) map.radial[k] = s[k] * ridges[k] / whole / whole / std::sqrt(rise);
  }
  map.value = map.gains % s;
  return map;
}

// A term with the gain B and the residual F changes its force by B⁻¹((I − κB) δ + F) when its
// argument changes by δ. Putting those changes into the coefficients' equations leaves one for δβ.
bool CoupledNave::direction(const arma::vec& /*residual*/, double shift, arma::vec& step) {
  arma::mat matrix(count_, count_, arma::fill::none);
  arma::vec right(count_);
  for (arma::uword j = 0; j < count_; ++j) {
    for (arma::uword i = 0; i < count_; ++i) matrix.at(i, j) = loss_.entry(i, j);
    const double gain = std::max(gains_[j], kLeastGain);
    matrix.at(j, j) += std::max(1.0 / gain - stiffness_[j], 0.0) - concavity_[j] +
                       (shift + proximal_share_) * stiffness_[j];
    right[j] = -residual_[j] / gain;
  }

  arma::vec form_curvatures(forms_);
  arma::vec form_forces(forms_);
  for (std::size_t k = 0; k < forms_; ++k) {
    const std::size_t i = count_ + k;
    const double held = std::max(1.0 - gains_[i] * stiffness_[i], 0.0);
    const double compliance =
        proximal_share_ / stiffness_[i] + kLeastCompliance / terms_.forms[k].scale();
    form_curvatures[k] = held / (gains_[i] + held * compliance);
    form_forces[k] = residual_[i] / (gains_[i] + held * compliance);
  }
  if (forms_ > 0) {
    const arma::mat stiff = terms_.normals.each_col() % arma::sqrt(form_curvatures);
    matrix += stiff.t() * stiff;
    right -= terms_.normals.t() * form_forces;
  }

  const std::size_t first = count_ + forms_;
  std::vector<arma::mat> responses(terms_.groups.size());  // Each has the force as a last column.
  for (std::size_t g = 0; g < terms_.groups.size(); ++g) {
    const arma::uvec members(terms_.groups[g].members);
    const GroupMap& map = group_maps_[g];
    const arma::mat gain = arma::diagmat(map.gains) + map.radial * map.radial.t();
    const arma::mat held = arma::eye(arma::size(gain)) - stiffness_[first] * gain;
    const arma::mat sides = arma::join_rows(held, arma::vec(residual_(first + members)));
    if (!arma::solve(responses[g], gain + kLeastCompliance * held, sides, arma::solve_opts::fast))
      return false;
    matrix(members, members) += responses[g].head_cols(members.n_elem);
    right(members) -= responses[g].tail_cols(1);
  }

  matrix.diag() += kCoupledJitter * arma::abs(matrix.diag());
  if (!linalg::factor_cholesky(matrix, settings_.threads)) return false;
  linalg::solve_lower(matrix, right.memptr());
  linalg::solve_upper(matrix, right.memptr());

  step.zeros(start_.n_elem);
  step.head(count_) = right;
  if (forms_ > 0)
    step.subvec(count_, first - 1) = form_curvatures % (terms_.normals * right) + form_forces;
  for (std::size_t g = 0; g < terms_.groups.size(); ++g) {
    const arma::uvec members(terms_.groups[g].members);
    step(first + members) = responses[g] * arma::join_cols(right(members), arma::vec{1.0});
  }
  return step.is_finite();
}

}  // namespace navereg::regression
