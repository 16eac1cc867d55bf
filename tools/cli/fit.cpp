#include "beliefs.hpp"
#include "commands.hpp"
#include "io/limits.hpp"
#include "io/model_file.hpp"
#include "io/streaming.hpp"
#include "io/svmlight.hpp"
#include "io/text.hpp"
#include "outputs.hpp"
#include "report/page.hpp"
#include "report/plots.hpp"
#include "report/results.hpp"
#include "settings.hpp"

namespace navereg::cli {
namespace {

std::vector<std::string> files_read(const Arguments& arguments) {
  std::vector<std::string> files = arguments.files;
  if (const auto penalties = arguments.text("penalty-file")) files.push_back(*penalties);
  return files;
}

/// Whether the last step gained enough that a longer grid might be worth trying.
bool still_falling(const arma::vec& score) {
  return score[score.n_elem - 2] - score.back() > 1e-4 * std::abs(score.back());
}

/// One run of `path`, `fit` or `select`.
class FitCommand {
 public:
  FitCommand(const Arguments& arguments, Terminal& terminal)
      : arguments_(arguments),
        terminal_(terminal),
        settings_(fit_settings(arguments)),
        estimator_(settings_.estimator),
        options_(settings_.options),
        selecting_(arguments.command == "select"),
        reading_(read_options(arguments, terminal)),
        outputs_(arguments, files_read(arguments)) {}

  Exit run() {
    read();
    options_.expected_signs = read_beliefs(arguments_, training_.encoding, estimator_.penalty);
    warn_of_options();
    check_memory();
    estimator_.progress = [this](double fraction) {
      terminal_.progress("fitting", fraction);
      return true;
    };
    selecting_ ? select_model() : fit_path();
    terminal_.clear();
    write();
    return report_convergence();
  }

 private:
  void read() {
    const DataFiles files = open_data(arguments_.files, arguments_, reading_);
    if (files.svmlight) {
      if (settings_.streaming == io::Streaming::always)
        misuse("an svmlight file cannot be streamed");
      if (arguments_.has("target"))
        terminal_.notice("--target is not needed: each svmlight line starts with it");
      training_ = io::read_svmlight(files.inputs, estimator_.family, arguments_.has("zero-based"),
                                    reading_);
    } else {
      if (!arguments_.has("target")) misuse("--target is needed, to name the column to predict");
      training_ = io::read_training(files.inputs, settings_.roles, reading_, settings_.streaming,
                                    selecting_ ? &options_ : nullptr);
    }
    if (training_.streamed()) {
      terminal_.notice(fmt::format("streamed {}, keeping only their moments (--stream)",
                                   io::count_of(training_.rows, "row")));
    }
    features_ = training_.encoding.feature_names();
    arma::vec means;
    std::tie(means, spreads_) = io::means_and_spreads(training_);
    spreads_.transform([](double spread) { return std::isfinite(spread) ? spread : 1.0; });
    if (training_.encoding.means.empty())
      training_.encoding.means.assign(means.begin(), means.end());
  }

  void warn_of_options() {
    if (arguments_.has("wrong-sign-weight") && !arma::any(options_.expected_signs)) {
      terminal_.warning(
          "--wrong-sign-weight does nothing without --expect-positive or --expect-negative");
    }
    if (arma::any(options_.wrong_sign_weights < 1.0))
      terminal_.warning("a --wrong-sign-weight below 1 favours the sign that is not expected");
    if (arguments_.command == "path" && arguments_.has("output") && !output_format(arguments_)) {
      terminal_.warning(
          "--output gets the table, which may leave out some results; --format csv or json gives "
          "all");
    }
    if (const auto plot = arguments_.text("plot");
        plot && !io::fold_case(*plot).ends_with(".svg")) {
      terminal_.warning("--plot writes SVG, whatever the file is called");
    }
    for (const char* option : {"folds", "fold-column", "time-series"}) {
      if (options_.criterion == Criterion::cv || !arguments_.has(option)) continue;
      terminal_.warning(fmt::format("--{} forms no folds unless --criterion is cv", option));
    }
  }

  void check_memory() const {
    const std::size_t length =
        options_.lambdas.empty() ? estimator_.n_lambda : options_.lambdas.n_elem;
    const std::size_t kept = options_.l1_ratios.min() > 0
                                 ? std::min(features_.size(), training_.rows)
                                 : features_.size();
    io::require_memory(8.0 * static_cast<double>(length) * static_cast<double>(kept),
                       fmt::format("{} fits of {} features", length, features_.size()),
                       "lower --n-lambda");
  }

  void fit_path() {
    estimator_.penalty =
        estimator_.penalty.expecting(options_.expected_signs, options_.wrong_sign_weights[0]);
    const auto follow = [this](const auto& source) {
      return options_.lambdas.empty() ? estimator_.path(source)
                                      : estimator_.path(source, options_.lambdas);
    };
    result_.path = training_.streamed() ? follow(training_.folds[0]) : follow(training_.data());
    result_.model = result_.path[0];
    result_.penalty = estimator_.penalty;
  }

  void select_model() {
    const bool validating = options_.criterion == Criterion::cv;
    if (training_.streamed()) {
      result_ = select(estimator_, training_.folds, options_);
      if (validating && arguments_.has("report")) {
        result_.held_out =
            io::predict_held_out_sample(training_, estimator_, result_, options_.time_series);
      }
    }
    // After a streamed selection, this only tells the report that the folds were groups.
    if (validating && arguments_.has("fold-column")) options_.groups = training_.groups;
    if (!training_.streamed()) result_ = select(estimator_, training_.data(), options_);
    if (result_.path.size() > 1 && result_.lambda_min > 0 &&
        result_.lambda_min == result_.path.lambdas().min() && still_falling(result_.score)) {
      terminal_.notice(
          "the best score is at the smallest lambda tried; see --lambda-min-ratio or --lambda");
    }
  }

  /// The stated sign or, failing that, the one that the weights favour.
  [[nodiscard]] arma::ivec expected_signs() const {
    arma::ivec signs = options_.expected_signs;
    const Penalty& penalty = estimator_.penalty;
    for (arma::uword j = 0; j < signs.n_elem; ++j) {
      const arma::uword k = penalty.positive.n_elem == 1 ? 0 : j;
      if (signs[j] != 0 || penalty.positive[k] == penalty.negative[k]) continue;
      signs[j] = penalty.positive[k] < penalty.negative[k] ? 1 : -1;
    }
    return signs;
  }

  void write() {
    const std::string target = training_.encoding.target.value_or("");
    if (arguments_.has("model"))
      outputs_.write("model", io::format_model({result_.model, training_.encoding}));
    if (arguments_.has("plot")) {
      outputs_.write("plot", selecting_ ? report::selection_plot(result_, options_)
                                        : report::path_plot(result_.path, features_, spreads_));
    }
    if (arguments_.has("report")) {
      const report::Dataset dataset{features_,      target,   training_.source,
                                    training_.rows, spreads_, training_.y};
      outputs_.write("report", report::selection_page(result_, estimator_, options_, dataset));
    }
    // A reader such as `head` may close the pipe, and the files should not be lost with it.
    if (outputs_.direct()) outputs_.commit();

    Estimator chosen = estimator_;
    chosen.penalty = result_.penalty;
    const report::Results results{.path = result_.path,
                                  .estimator = chosen,
                                  .features = features_,
                                  .spreads = spreads_,
                                  .target = target,
                                  .rows = training_.rows,
                                  .selection = selecting_ ? &result_ : nullptr,
                                  .options = &options_,
                                  .expected_signs = expected_signs()};
    const auto writer = settings_.format == Format::table ? report::write_table
                        : settings_.format == Format::csv ? report::write_csv
                                                          : report::write_json;
    writer(results, [this](std::string_view text) { outputs_.write("output", text); });
    outputs_.commit();
  }

  Exit report_convergence() {
    std::size_t failed = 0;
    std::string cause = "a fold's fit; see --max-iterations and --tolerance";
    for (std::size_t l = result_.path.size(); l-- > 0;) {
      const Certificate& certificate = result_.path[l].certificate();
      failed += !certificate.converged() || (selecting_ && result_.unconverged[l] > 0) ? 1 : 0;
      if (certificate.converged()) continue;
      const char* advice =
          certificate.status == Status::iteration_limit ? "raise --max-iterations"
          : certificate.status == Status::stalled
              ? "round-off may be above --tolerance"
              : "there is no finite optimum, as when classes are separable; use a penalty";
      cause = fmt::format("{} at lambda {:g}, with kkt {:.1e}; {}", to_string(certificate.status),
                          result_.path[l].lambda(), certificate.kkt, advice);
    }
    if (failed == 0) return Exit::success;
    terminal_.warning(fmt::format("did not converge at {} of {} of lambda: {}", failed,
                                  io::count_of(result_.path.size(), "value"), cause));
    return Exit::not_converged;
  }

  const Arguments& arguments_;
  Terminal& terminal_;
  FitSettings settings_;
  Estimator& estimator_;
  SelectOptions& options_;
  bool selecting_;
  io::ReadOptions reading_;
  Outputs outputs_;

  io::Training training_;
  std::vector<std::string> features_;
  arma::vec spreads_;
  Selection result_;  ///< Without `select`, only its path, first model and penalty are set.
};

}  // namespace

Exit run_fit(const Arguments& arguments, Terminal& terminal) {
  return FitCommand(arguments, terminal).run();
}

}  // namespace navereg::cli
