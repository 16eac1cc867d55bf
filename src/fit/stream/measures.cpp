#include "fit/stream/measures.hpp"

#include <numbers>

#include "family/estimates.hpp"
#include "family/outliers.hpp"

namespace navereg::streamed {
namespace {

using regression::kLeastTheta;
using regression::kMostTheta;

/// The first window has this share of the sample on each side of its median, which is over three
/// standard errors.
constexpr double kWindowShare = 0.04;
/// Six passes would isolate any double. The bound is for an η whose last bits differ between
/// passes.
constexpr int kMostMedianPasses = 8;

/// As a function of log θ, the score is analytic within π of the real line. So over a factor of e²
/// in θ, a polynomial through this many Chebyshev points gives it to round-off.
constexpr arma::uword kThetaNodes = 20;
constexpr double kThetaSpan = std::numbers::e * std::numbers::e;

/// From `low` to `high`, both included.
arma::vec theta_nodes(double low, double high) {
  const arma::vec shares =
      (1.0 - arma::cos(arma::linspace(0.0, std::numbers::pi, kThetaNodes))) / 2;
  arma::vec nodes = low * arma::exp(std::log(high / low) * shares);
  nodes.back() = high;
  return nodes;
}

/// The barycentric formula for Chebyshev points, in log θ.
double interpolated_score(const arma::vec& nodes, const arma::vec& scores, double theta) {
  double numerator = 0.0;
  double denominator = 0.0;
  for (arma::uword k = 0; k < kThetaNodes; ++k) {
    const double gap = std::log(theta / nodes[k]);
    if (gap == 0.0) return scores[k];
    const double sign = k % 2 == 0 ? 1.0 : -1.0;
    const double size = k == 0 || k + 1 == kThetaNodes ? 0.5 : 1.0;
    numerator += sign * size / gap * scores[k];
    denominator += sign * size / gap;
  }
  return numerator / denominator;
}

/// Moves a span of θ from `guess` until the score changes its sign there. `scores_at` gives the
/// score at each of several values.
double search_theta(const std::function<arma::vec(const arma::vec&)>& scores_at, double guess) {
  double low = std::clamp(guess / std::numbers::e, kLeastTheta, kMostTheta / kThetaSpan);
  double high = low * kThetaSpan;
  bool rose = false;
  bool fell = false;
  while (true) {
    const arma::vec nodes = theta_nodes(low, high);
    const arma::vec scores = scores_at(arma::join_cols(nodes, arma::vec{kMostTheta}));
    if (scores.back() >= 0.0) return kMostTheta;
    if (scores[0] <= 0.0) {
      if (rose || low == kLeastTheta) return low;
      fell = true;
      high = std::exchange(low, std::max(low / kThetaSpan, kLeastTheta));
    } else if (scores[kThetaNodes - 1] > 0.0) {
      if (fell || high >= kMostTheta) return high;
      rose = true;
      low = std::exchange(high, std::min(high * kThetaSpan, kMostTheta));
    } else {
      const auto score = [&](double theta) { return interpolated_score(nodes, scores, theta); };
      return regression::zero_of_score(score, low, high);
    }
  }
}

}  // namespace

StreamedMedian median_by_passes(StreamedRows& rows, const Gauge& gauge,
                                const std::vector<Probe>& probes) {
  Request request{.question = Question::histogram, .probes = probes, .gauge = gauge};
  if (const Histogram sampled = rows.ask_sample(request).histogram; !sampled.bins().empty()) {
    request.gauge.low = sampled.bin_at(0.5 - kWindowShare).least;
    request.gauge.high = sampled.bin_at(0.5 + kWindowShare).greatest;
  }
  for (int pass = 1;; ++pass) {
    const Histogram histogram = rows.ask(request).histogram;
    if (histogram.bins().empty()) return {};
    const Histogram::Bin& bin = histogram.bin_at(regression::kMedianShare);
    if (bin.least == bin.greatest || pass == kMostMedianPasses)
      return {bin.least, histogram.weight()};
    request.gauge.low = bin.least;
    request.gauge.high = bin.greatest;
  }
}

double theta_by_passes(StreamedRows& rows, const Probe& probe) {
  const auto request = [&](const arma::vec& thetas) {
    return Request{.question = Question::theta_scores, .probes = {probe}, .thetas = thetas};
  };
  const auto on_sample = [&](const arma::vec& thetas) {
    return rows.ask_sample(request(thetas)).theta_scores;
  };
  const auto on_all_rows = [&](const arma::vec& thetas) {
    return rows.ask(request(thetas)).theta_scores;
  };
  return search_theta(on_all_rows, search_theta(on_sample, 1.0));
}

}  // namespace navereg::streamed
