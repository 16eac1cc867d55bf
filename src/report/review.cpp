#include <navereg/report.hpp>

#include "fit/stacked/separation.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "report/outputs/outputs.hpp"
#include "report/results.hpp"

namespace navereg {
namespace report {
namespace {

using table::mention;

/// On pure noise, the share that is explained on n held-out rows is seldom above this over n.
constexpr double kChanceExplained = 3.0;
/// An interval is in doubt if more than this share of the resamples could not measure it.
constexpr double kFewResamples = 0.01;

class Reviewer {
 public:
  explicit Reviewer(const Results& results) : results_(results), fit_(results.fit) {}

  std::vector<Notice> notices() && {
    check_wrong_sign_weight();
    check_collinearity();
    check_grid();
    check_convergence();
    check_smoothing();
    check_signal();
    check_bootstrap();
    return std::move(notices_);
  }

 private:
  [[nodiscard]] std::vector<std::string> names(const std::vector<std::size_t>& features) const {
    const std::vector<std::string> all =
        features.empty()
            ? std::vector<std::string>()
            : names_by_output(results_.encoder.feature_names(),
                              names_of_outputs(results_.encoder, fit_.model.outputs()));
    std::vector<std::string> result(features.size());
    std::ranges::transform(features, result.begin(), [&](std::size_t j) {
      return j < all.size() ? all[j] : fmt::format("column {}", j);
    });
    return result;
  }

  [[nodiscard]] std::string listing(const std::vector<std::string>& names) const {
    return results_.encoder.columns.empty() ? table::list_some(names)
                                            : table::list_in_quotes(names);
  }

  void check_wrong_sign_weight() {
    const SelectOptions& options = results_.options;
    const arma::vec& weights = options.wrong_sign_weights;
    if (!weighs_beliefs(results_)) {
      if (!arma::any(weights != 1.0 && weights != Penalty().wrong_sign_weight)) return;
      notices_.push_back(table::make_warning(
          "wrong_sign_weight",
          mention("wrong_sign_weight") + " does nothing without an expected sign, range or trend"));
      return;
    }
    if (!arma::any(weights < 1.0)) return;
    notices_.push_back(table::make_warning(
        "wrong_sign_weight", fmt::format("a {} below 1 favours the sign that is not expected",
                                         mention("wrong_sign_weight"))));
  }

  void check_collinearity() {
    const Model* suspect = &fit_.model;
    for (const Model& model : fit_.path) {
      if (!results_.selected && !model.certificate().collinear.empty()) suspect = &model;
    }
    const std::vector<std::string> columns = names(suspect->certificate().collinear);
    if (columns.empty()) return;
    notices_.push_back(table::make_notice(
        "collinear",
        fmt::format("at {} {:g}, these are collinear, or nearly: {}. Their joint effect is well "
                    "determined, but not each one's coefficient; leave one out, or add some ridge",
                    mention("λ"), suspect->lambda(), listing(columns)),
        columns));
  }

  void check_grid() {
    if (!results_.selected || !fit_.at_grid_end) return;
    const bool smallest = fit_.lambda_min == fit_.path[fit_.path.size() - 1].lambda();
    const std::string remedy =
        results_.options.lambdas.empty()
            ? "lower " + mention("lambda_min_ratio")
            : fmt::format("add {} values to {}", smallest ? "smaller" : "larger",
                          mention("lambdas"));
    notices_.push_back(table::make_warning(
        "grid_end", fmt::format("the best score is at the {} {} tried, at the end of the grid, and "
                                "is still improving there; {}",
                                smallest ? "smallest" : "largest", mention("λ"), remedy)));
  }

  [[nodiscard]] std::string advice(const Certificate& certificate,
                                   const std::vector<std::string>& columns) const {
    if (certificate.status == Status::iteration_limit) return "raise " + mention("max_iterations");
    if (certificate.status == Status::unbounded) {
      if (columns.empty())
        return "there is no finite optimum, as when classes are separable; use a penalty";
      return fmt::format(
          "there is no finite optimum, since the fit improves without end along {}; "
          "use a penalty there",
          listing(columns));
    }
    if (regression::stalled_near_separation(certificate)) {
      return fmt::format("the features {}, or nearly so; use a larger {}",
                         traits(fit_.model.family()).survival ? "put some events in order"
                                                              : "separate some classes",
                         mention("λ"));
    }
    if (columns.empty()) return "round-off may be above " + mention("tolerance");
    if (!results_.data.streamed)
      return listing(columns) + " are too nearly collinear; leave one out, or add some ridge";
    return fmt::format(
        "{} are too nearly collinear to be fitted from moments; read the rows instead, with {}",
        listing(columns), mention("streaming", {"never"}));
  }

  void check_smoothing() {
    const bool chosen = results_.estimator.smoothing != Estimator().smoothing;
    if (!chosen || fit_.model.certificate().route != "lanes") return;
    notices_.push_back(table::make_warning(
        "smoothing_unused",
        fmt::format(
            "{} has no effect, since these sparse fits take no smoothed steps; {} would use it",
            mention("smoothing"), mention("method", {"smoothing"}))));
  }

  void check_convergence() {
    std::size_t failed = 0;
    const Model* first = nullptr;
    for (std::size_t l = 0; l < fit_.path.size(); ++l) {
      const bool converged = fit_.path[l].certificate().converged();
      failed += !converged || (results_.selected && fit_.unconverged[l] > 0) ? 1 : 0;
      if (!converged && first == nullptr) first = &fit_.path[l];
    }
    if (failed == 0) return;
    std::vector<std::string> columns;
    std::string cause =
        fmt::format("a fold's fit; see {} and {}", mention("max_iterations"), mention("tolerance"));
    if (first != nullptr) {
      const Certificate& certificate = first->certificate();
      columns = names(certificate.status == Status::unbounded ? certificate.escaping
                                                              : certificate.collinear);
      cause =
          fmt::format("{} at {} {:g}, with kkt {:.1e}; {}", to_string(certificate.status),
                      mention("λ"), first->lambda(), certificate.kkt, advice(certificate, columns));
    }
    const char* const choice = !results_.selected                 ? ""
                               : fit_.unconverged[fit_.index] > 0 ? ", the chosen one included"
                                                                  : ", which were not chosen";
    notices_.push_back(table::make_warning(
        "not_converged",
        fmt::format("did not converge at {} of {} of {}{}: {}", failed,
                    table::count_of(fit_.path.size(), "value"), mention("λ"), choice, cause),
        columns));
  }

  void check_signal() {
    const std::size_t rows = std::max<std::size_t>(results_.data.rows.used, fit_.held_out.n_elem);
    if (!results_.selected || rows == 0) return;
    constexpr double kMostByChance = 0.05;
    const double chance = std::min(kChanceExplained / static_cast<double>(rows), kMostByChance);
    if (!(fit_.explained < chance)) return;
    notices_.push_back(table::make_notice(
        "no_signal",
        fmt::format("on held-out rows this model predicts no better than {}, so its coefficients "
                    "may be noise",
                    baseline(results_))));
  }

  void check_bootstrap() {
    if (!results_.bootstrap) return;
    const Bootstrap& bootstrap = *results_.bootstrap;
    const std::size_t drawn = bootstrap.resamples + bootstrap.failed;
    if (static_cast<double>(bootstrap.failed) > kFewResamples * static_cast<double>(drawn)) {
      notices_.push_back(table::make_warning(
          "bootstrap_failed",
          fmt::format("{} of {} resamples have no optimum or could not be fitted, so an interval "
                      "may have no end, or be too narrow; a stronger penalty would help",
                      bootstrap.failed, drawn)));
    }
    if (bootstrap.undetermined.empty()) return;
    const arma::uvec rare =
        arma::find(bootstrap.undetermined > kFewResamples && fit_.model.coefficients() != 0.0);
    if (rare.empty()) return;
    const std::vector<std::string> columns = names({rare.begin(), rare.end()});
    notices_.push_back(table::make_warning(
        "bootstrap_rare",
        fmt::format("so few rows bear on {} that some resamples say nothing of them; their "
                    "intervals come from the other resamples, and are likely too narrow",
                    listing(columns)),
        columns));
  }

  const Results& results_;
  const Selection& fit_;
  std::vector<Notice> notices_;
};

}  // namespace
}  // namespace report

std::vector<Notice> review(const Results& results) { return report::Reviewer(results).notices(); }

}  // namespace navereg
