#include "report/accuracy.hpp"

#include <fmt/format.h>

#include "family/family.hpp"
#include "message/text.hpp"
#include "report/diagnostics.hpp"
#include "report/outputs/findings.hpp"
#include "report/svg.hpp"

namespace navereg::report {
namespace accuracy {
namespace {

using regression::Link;

constexpr double kGroups = 10.0;
/// With fewer rows, the highest and the lowest tenth say little.
constexpr std::size_t kLeastRowsForLift = 100;

Link link_of(const Results& results) {
  return regression::definition(results.fit.model.family()).link;
}

std::string amount(double value) { return svg::number(value, 3); }
std::string per_cent(double share) {
  const bool extreme = share < 0.1 || share > 0.99;
  return fmt::format("{:.{}f}%", 100 * share, extreme ? 1 : 0);
}

double weighted_mean(const arma::vec& values, const Outcomes& outcomes) {
  return arma::dot(values, outcomes.weights) / arma::accu(outcomes.weights);
}

std::string target_words(const View& view) {
  if (!view.outputs.empty() && traits(view.fit.model.family()).least_squares) return "the targets";
  return view.target.empty() ? "the target" : in_quotes(view.target);
}

/// The class whose probability is predicted.
std::string class_words(const View& view) {
  const std::vector<std::string>& classes = view.results.encoder.classes;
  return classes.size() == 2 ? in_quotes(classes[1]) : "1";
}

std::string prediction_words(const View& view) {
  const Model& model = view.fit.model;
  const std::string target = target_words(view);
  const double tau = model.family_parameter().value_or(0.5);
  if (view.results.estimator.loss) return target + ", by a loss of your own";
  if (traits(model.family()).many_classes)
    return fmt::format("the probability of each of the {} classes of {}", view.outputs.size(),
                       target);
  if (traits(model.family()).survival)
    return fmt::format(
        "the hazard of the event that ends {}, relative to a baseline that changes with time",
        target);
  if (!view.outputs.empty()) return "the mean of each of " + table::list_in_quotes(view.outputs);
  if (traits(model.family()).classifies)
    return fmt::format("the probability that {} is {}", target, class_words(view));
  if (model.family() == Family::quantile)
    return fmt::format("the value that {} stays below in {} of cases", target, per_cent(tau));
  if (model.family() == Family::expectile)
    return fmt::format("the {:g} expectile of {}", tau, target);
  if (model.family() == Family::huber)
    return fmt::format("the typical value of {}, giving outliers little say", target);
  return "the mean of " + target;
}

std::string explained_sentence(const View& view) {
  const double explained = view.fit.explained;
  if (explained <= 0.0)
    return fmt::format("The model does no better than {}.", baseline(view.results));
  if (traits(view.fit.model.family()).least_squares) {
    return fmt::format("The model explains {} of the variation in {}.", per_cent(explained),
                       target_words(view));
  }
  return fmt::format("The model removes {} of the error (the {}) that is left by {}.",
                     per_cent(explained), traits(view.fit.model.family()).score,
                     baseline(view.results));
}

std::string error_sentence(const View& view, const Outcomes& outcomes) {
  if (view.fit.model.family() == Family::quantile) {
    const arma::vec below = arma::conv_to<arma::vec>::from(outcomes.actual <= outcomes.predicted);
    return fmt::format("{} of the rows are at or below their prediction.",
                       per_cent(weighted_mean(below, outcomes)));
  }
  const double error = weighted_mean(arma::abs(outcomes.actual - outcomes.predicted), outcomes);
  const double mean = weighted_mean(outcomes.actual, outcomes);
  return fmt::format(
      "A prediction is off by {} on average, where always guessing the mean is off by {}.",
      amount(error), amount(weighted_mean(arma::abs(outcomes.actual - mean), outcomes)));
}

std::string lift_sentence(const View& view, const Outcomes& outcomes) {
  const RateGroups groups(outcomes);
  if (outcomes.actual.n_elem < kLeastRowsForLift || groups.shares.n_elem < 2) return {};
  const std::string highest = fmt::format("{:.0f}%", 100 * groups.shares.back());
  const std::string lowest = fmt::format("{:.0f}%", 100 * groups.shares.front());
  if (traits(view.fit.model.family()).classifies) {
    return fmt::format(
        "Among the {} of rows that it rates highest, {} is {} in {}; among the lowest {}, in {}.",
        highest, target_words(view), class_words(view), per_cent(groups.actual.back()), lowest,
        per_cent(groups.actual.front()));
  }
  const bool exposed = view.results.data.measures.has_offset;
  const std::optional<std::string>& column = view.results.encoder.exposure;
  const std::string unit = " for each unit" + (column ? " of " + in_quotes(*column) : "");
  return fmt::format(
      "In the {} of {} that it rates highest, {} averages {}{}; in the lowest {}, {}.", highest,
      exposed ? "the exposure" : "rows", target_words(view), amount(groups.actual.back()),
      exposed ? unit : "", lowest, amount(groups.actual.front()));
}

std::string ranking_sentence(const Outcomes& outcomes) {
  const double area = area_under_roc(outcomes.actual, outcomes.predicted, outcomes.weights);
  if (!std::isfinite(area)) return {};
  return fmt::format(
      "Given one row of each class, it ranks them rightly {} of the time (AUC {:.3f}, Gini "
      "{:.3f}).",
      per_cent(area), area, 2 * area - 1);
}

}  // namespace
}  // namespace accuracy

Outcomes::Outcomes(const Results& results) : held_out(!results.fit.held_out.empty()) {
  const DataSummary& data = results.data;
  const arma::vec& all = held_out ? results.fit.held_out : data.measures.fitted;
  if (all.empty() || all.n_elem != data.actual.n_elem) return;
  if (traits(results.fit.model.family()).survival) return;  // A hazard is not a time.
  const arma::vec ones(all.n_elem, arma::fill::ones);
  const arma::vec& sizes = data.weights.n_elem == all.n_elem ? data.weights : ones;
  const bool exposed = data.measures.offset.n_elem == all.n_elem &&
                       accuracy::link_of(results) == regression::Link::log;
  const arma::vec volumes = exposed ? arma::vec(arma::exp(data.measures.offset)) : ones;
  arma::uvec rows = arma::find_finite(all + data.actual + volumes);
  rows = arma::uvec(rows(arma::find(sizes(rows) % volumes(rows) > 0.0)));
  actual = data.actual(rows);
  predicted = all(rows);
  weights = sizes(rows);
  exposure = volumes(rows);
}

RateGroups::RateGroups(const Outcomes& outcomes) {
  const arma::vec rates = outcomes.predicted / outcomes.exposure;
  const arma::vec volumes = outcomes.weights % outcomes.exposure;
  const double total = arma::accu(volumes);
  // Each row holds a group's volume, and its actual and predicted sums.
  arma::mat sums(static_cast<arma::uword>(accuracy::kGroups), 3, arma::fill::zeros);
  double passed = 0.0;
  double last_rate = -arma::datum::inf;
  arma::uword group = 0;
  for (const arma::uword i : arma::uvec(arma::stable_sort_index(rates))) {
    // Dividing by the exposure leaves round-off in rates that are the same.
    const bool same_rate = std::abs(rates[i] - last_rate) <= 1e-12 * std::abs(rates[i]);
    const double place = accuracy::kGroups * (passed + volumes[i] / 2) / total;
    if (!same_rate) group = std::min(static_cast<arma::uword>(place), sums.n_rows - 1);
    sums(group, 0) += volumes[i];
    sums(group, 1) += outcomes.weights[i] * outcomes.actual[i];
    sums(group, 2) += outcomes.weights[i] * outcomes.predicted[i];
    passed += volumes[i];
    last_rate = rates[i];
  }
  const arma::mat used = sums.rows(arma::find(sums.col(0) > 0.0));
  shares = used.col(0) / total;
  actual = used.col(1) / used.col(0);
  predicted = used.col(2) / used.col(0);
}

std::vector<std::string> describe_adjustments(const View& view) {
  const Encoder& encoder = view.results.encoder;
  const DataSummary& data = view.results.data;
  std::vector<std::string> sentences;
  if (encoder.exposure) {
    sentences.push_back(fmt::format("Predictions are in proportion to the exposure, {}.",
                                    in_quotes(*encoder.exposure)));
  }
  if (encoder.offset) {
    sentences.push_back(fmt::format("The offset {} is added to the effects as it stands.",
                                    in_quotes(*encoder.offset)));
  } else if (data.measures.has_offset && !encoder.exposure) {
    sentences.emplace_back("An offset is added to the effects as it stands.");
  }
  if (encoder.strata)
    sentences.push_back(fmt::format("Each level of {} has a baseline hazard of its own.",
                                    in_quotes(*encoder.strata)));
  if (data.measures.weights_name) {
    sentences.push_back(
        fmt::format("Rows are weighted by {}.", in_quotes(*data.measures.weights_name)));
  } else if (data.measures.weighted) {
    sentences.emplace_back("Rows are weighted.");
  }
  return sentences;
}

std::vector<std::string> describe_model(const View& view) {
  constexpr std::array manners{"Their effects add up.", "Their effects multiply the odds.",
                               "Their effects multiply."};
  const std::size_t columns = view.results.encoder.columns.size();
  std::vector<std::string> sentences = describe_adjustments(view);
  sentences.insert(
      sentences.begin(),
      {fmt::format(
           "The model predicts {}, from {}.", accuracy::prediction_words(view),
           svg::counted(columns > 0 ? columns : view.features.size() / view.fit.model.outputs(),
                        "term")),
       traits(view.fit.model.family()).many_classes
           ? "Their effects add up to a score for each class."
           : manners.at(static_cast<std::size_t>(accuracy::link_of(view.results)))});
  return sentences;
}

std::vector<std::string> describe_accuracy(const View& view, const Outcomes& outcomes) {
  std::vector<std::string> sentences;
  if (std::isfinite(view.fit.explained)) sentences.push_back(accuracy::explained_sentence(view));
  if (std::string own = classes_or_survival_sentence(view); !own.empty())
    sentences.push_back(std::move(own));
  if (outcomes.empty()) return sentences;
  const regression::Link link = accuracy::link_of(view.results);
  if (link == regression::Link::logit) sentences.push_back(accuracy::ranking_sentence(outcomes));
  sentences.push_back(link == regression::Link::identity ? accuracy::error_sentence(view, outcomes)
                                                         : accuracy::lift_sentence(view, outcomes));
  std::erase(sentences, "");
  return sentences;
}

}  // namespace navereg::report
