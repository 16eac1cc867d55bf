#include "family/multinomial.hpp"

#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

/// Rows are taken in runs whose predictors stay in the first cache between passes.
constexpr std::size_t kRowsInARun = 256;
/// A class this far below the likeliest counts as impossible. Products of smaller probabilities
/// would be subnormal, and slow.
constexpr double kNegligibleLogOdds = -300.0;

/// The loss on a run of rows. Each step is a loop along the rows for one class, which vectorises.
class ClassRun {
 public:
  ClassRun(const double* weights, const arma::uword* labels, std::size_t count)
      : weights_(weights), labels_(labels), count_(count) {
    largest_.fill(-arma::datum::inf);
  }

  /// First, for each class: sets its scores, which are 0 in rows of weight 0.
  void set_scores(const double* eta, const double* offset, double* __restrict scores) {
#pragma omp simd
    for (std::size_t i = 0; i < count_; ++i) {
      const double sum = eta[i] + offset[i];
      const double score = weights_[i] == 0.0 ? 0.0 : sum;
      scores[i] = score;
      largest_[i] = score > largest_[i] ? score : largest_[i];
    }
  }

  /// Second, for each class: replaces its scores by its odds against the likeliest class.
  void set_odds(std::size_t label, double* __restrict scores) {
#pragma omp simd
    for (std::size_t i = 0; i < count_; ++i) {
      const double log_odds = scores[i] - largest_[i];
      const bool negligible = log_odds < kNegligibleLogOdds;
      const double power = linalg::exponential(negligible ? 0.0 : log_odds);
      const double odds = negligible ? 0.0 : power;
      scores[i] = odds;
      leaders_[i] += log_odds == 0.0 ? 1.0 : 0.0;
      others_[i] += log_odds == 0.0 ? 0.0 : odds;
      own_log_odds_[i] += labels_[i] == label ? log_odds : 0.0;
    }
  }

  /// Third: returns the loss.
  double sum_losses() {
    double sum = 0.0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < count_; ++i) {
      others_[i] += leaders_[i] - 1.0;
      const double total = 1.0 + others_[i];
      inverse_total_[i] = 1.0 / total;
      const double rounded_off = others_[i] - (total - 1.0);
      const double log_total = linalg::logarithm(total) + rounded_off * inverse_total_[i];
      sum += weights_[i] * (log_total - own_log_odds_[i]);
    }
    return sum;
  }

  /// Last, for each class: sets its derivatives, and replaces its odds by w p.
  void set_derivatives(std::size_t label, double* __restrict odds, double* __restrict residual,
                       double* __restrict curvature) const {
#pragma omp simd
    for (std::size_t i = 0; i < count_; ++i) {
      // For the likeliest class, 1 − p is the sum of the others and so keeps its digits.
      const double complement = (others_[i] + (1.0 - odds[i])) * inverse_total_[i];
      const double share = weights_[i] * odds[i] * inverse_total_[i];
      const double missed = weights_[i] * complement;
      residual[i] = labels_[i] == label ? missed : -share;
      curvature[i] = share * complement;
      odds[i] = share;
    }
  }

 private:
  using ForEachRow = std::array<double, kRowsInARun>;

  const double* weights_;
  const arma::uword* labels_;
  std::size_t count_;
  ForEachRow largest_{};  ///< Of the scores.
  ForEachRow leaders_{};  ///< How many classes have that score.
  ForEachRow others_{};   ///< The sum of the odds of all the classes but one of those.
  ForEachRow own_log_odds_{};
  ForEachRow inverse_total_{};
};

}  // namespace

double Multinomial::sum_rows_between(std::size_t first, std::size_t end, const arma::vec& offset,
                                     const arma::vec& eta, LossPoint& point) const {
  double value = 0.0;
  with_widest_vectors([&] {
    ClassRun run(weights_.memptr() + first, labels_.memptr() + first, end - first);
    const auto part = [&](auto& vector, std::size_t k) {
      return vector.memptr() + k * labels_.n_elem + first;
    };
    arma::vec& work = point.joint_curvature;
    for (std::size_t k = 0; k < classes_; ++k)
      run.set_scores(part(eta, k), part(offset, k), part(work, k));
    for (std::size_t k = 0; k < classes_; ++k) run.set_odds(k, part(work, k));
    value = run.sum_losses();
    for (std::size_t k = 0; k < classes_; ++k)
      run.set_derivatives(k, part(work, k), part(point.residual, k), part(point.curvature, k));
  });
  return value;
}

void Multinomial::evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const {
  for (arma::vec* vector : {&point.residual, &point.curvature, &point.joint_curvature})
    vector->set_size(eta.n_elem);
  const std::size_t count = labels_.n_elem;
  std::vector<double> values(eta.n_elem / kRowsPerTask + 1);
  linalg::parallel_for(values.size(), rows.threads, [&](std::size_t task) {
    const std::size_t end = count * (task + 1) / values.size();
    for (std::size_t first = count * task / values.size(); first < end; first += kRowsInARun)
      values[task] +=
          sum_rows_between(first, std::min(first + kRowsInARun, end), rows.offset, eta, point);
  });
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  point.value = std::isfinite(total) ? total : arma::datum::inf;
}

std::unique_ptr<PredictorHessian> Multinomial::hessian(const arma::vec& description) const {
  arma::vec inverse_roots = 1.0 / arma::sqrt(weights_);
  inverse_roots(arma::find(weights_ == 0.0)).zeros();
  arma::mat links = arma::reshape(description, labels_.n_elem, classes_);
  links.each_col() %= inverse_roots;
  // The other classes are summed from each side, since a subtraction would lose their digits.
  arma::mat diagonal(arma::size(links), arma::fill::none);
  arma::vec sum(labels_.n_elem, arma::fill::zeros);
  for (std::size_t k = 0; k < classes_; ++k) {
    diagonal.col(k) = sum;
    sum += links.col(k);
  }
  sum.zeros();
  for (std::size_t k = classes_; k-- > 0;) {
    diagonal.col(k) = (diagonal.col(k) + sum) % links.col(k);
    sum += links.col(k);
  }
  return std::make_unique<BlockHessian>(std::move(diagonal), std::move(links));
}

FamilyDefinition multinomial_family() {
  constexpr double kMostClasses = 10'000;
  return {.family = Family::multinomial,
          .traits = {.name = "multinomial", .many_classes = true},
          .range = {[](double y) { return y >= 0.0 && y < kMostClasses && y == std::floor(y); },
                    "be the number of a class, from 0 to 9999, for the multinomial family"},
          .fixed_dispersion = true};
}

}  // namespace navereg::regression
