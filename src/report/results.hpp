#pragma once

#include <navereg/report.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace navereg::report {

/// Results, with what every renderer derives from them.
struct View {
  View(const Results& results, const Wording& wording);

  const Results& results;
  const Selection& fit;
  const Wording& wording;
  std::vector<std::string> features;  ///< Their names; V1, V2, … if the encoder has none.
  std::string target;
  /// Shorter names, for a person: one for each term, and one for each feature.
  std::vector<std::string> term_labels, feature_labels;
  /// The classes or targets, if there are several. Each feature then has a name for each of them.
  std::vector<std::string> outputs;
};

/// "gamma", or "quantile, tau 0.9".
std::string family_words(const Model& model);

void write_table(const View& view, const TextSink& sink);
void write_csv(const View& view, const TextSink& sink);
void write_json(const View& view, const TextSink& sink);
std::string html_page(const View& view);

/// Whether the wrong-sign weight has anything to weigh.
inline bool weighs_beliefs(const Results& results) {
  const Penalty& penalty = results.estimator.penalty;
  const auto soft = [](const Relation& relation) { return !relation.hard; };
  if (std::ranges::any_of(penalty.relations, soft)) return true;
  return arma::any(results.options.expected_signs) || !penalty.expected_lower.empty() ||
         !penalty.expected_upper.empty();
}

/// What the null model predicts, to complete "no better than …".
inline std::string_view baseline(const Results& results) {
  if (results.encoder.exposure) return "one rate for all";
  if (traits(results.fit.model.family()).survival) return "the baseline hazard alone";
  if (traits(results.fit.model.family()).many_classes) return "the classes' shares alone";
  if (results.encoder.offset) return "the offset and an intercept alone";
  const Family family = results.fit.model.family();
  const bool predicts_mean =
      family != Family::quantile && family != Family::expectile && family != Family::huber;
  return predicts_mean ? "the mean" : "a constant";
}

inline bool proves_p0(const Certificate& certificate) {
  return certificate.p0 == nave::Verdict::p || certificate.p0 == nave::Verdict::p0;
}

inline std::string_view metric_word(Metric metric) {
  constexpr std::array words{"deviance", "mae", "auc", "error-rate", "concordance"};
  return words.at(static_cast<std::size_t>(metric));
}

/// What cross-validation measured, such as "mean squared error".
inline std::string_view metric_name(const SelectOptions& options, Family family) {
  if (options.scorer) return "score";
  constexpr std::array names{"", "mean absolute error", "1 - AUC", "error rate", "1 - concordance"};
  return options.metric == Metric::deviance ? traits(family).score
                                            : names.at(static_cast<std::size_t>(options.metric));
}

inline std::string_view criterion_word(Criterion criterion) {
  constexpr std::array words{"cv", "aic", "bic", "ebic", "gcv", "loo"};
  return words.at(static_cast<std::size_t>(criterion));
}

}  // namespace navereg::report
