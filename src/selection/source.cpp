#include "selection/source.hpp"

#include "fit/access.hpp"
#include "fit/stacked/outputs.hpp"
#include "fit/validation.hpp"
#include "selection/joint/joint_scores.hpp"
#include "selection/scores.hpp"

namespace navereg::selection {

using detail::Access;

/// The folds' cross-products may hold this many numbers, or as many as X if that is more.
constexpr std::size_t kMostBlockEntries = 50'000'000;

Source::Source(const Estimator& estimator, const Data& data, const SelectOptions& options,
               regression::Monitor& monitor)
    : options_(options),
      data_(&data),
      compact_(std::in_place, estimator, data),
      joint_(regression::is_joint(estimator, data)) {
  if (options.criterion != Criterion::cv) return;
  folds_.emplace(data, options, is_stratified(estimator.family));
  layout_ = folds_->blocks();

  arma::vec weights = Access::weights(data);
  const std::size_t entries = layout_.count * data.features() * data.features();
  const bool affordable =
      entries <= std::max<std::size_t>(data.rows() * data.features(), kMostBlockEntries);
  if (layout_.count == 0 || !affordable ||
      !regression::suits_cross_products(estimator, data, weights))
    return;
  if (!weights.empty()) weights /= weights.max();
  owned_ =
      regression::cross_products(Access::x(data), regression::response_after_offset(data), weights,
                                 folds_->block_of_row(), layout_.count, estimator.threads, monitor);
  for (const regression::CrossProducts& block : owned_) blocks_.push_back(&block);
}

Source::Source(const Estimator& estimator, const std::vector<Moments>& blocks,
               const SelectOptions& options)
    : options_(options) {
  using regression::refuse;
  adopt_blocks(blocks.size());
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    if (blocks[k].rows() == 0)
      refuse(fmt::format("fold {}", k), "empty", "have rows; are there more folds than rows?");
    if (blocks[k].features() != blocks[0].features()) {
      refuse(fmt::format("the number of features of fold {}", k), blocks[k].features(),
             fmt::format("be {}, as in fold 0", blocks[0].features()));
    }
    blocks_.push_back(&Access::state(blocks[k]));
  }
  regression::validate(estimator, blocks[0]);
}

Source::Source(streamed::StreamedPaths& stream, const SelectOptions& options)
    : options_(options), stream_(&stream) {
  adopt_blocks(stream.rows().all().end);
  for (std::size_t k = 0; k < layout_.count; ++k) {
    if (stream.rows().block(k).rows > 0) continue;
    regression::refuse(fmt::format("fold {}", k), "empty",
                       "have rows; are there more folds than rows?");
  }
}

/// For rows that come already cut into that many blocks.
void Source::adopt_blocks(std::size_t count) {
  using regression::refuse;
  const bool validating = options_.criterion == Criterion::cv;
  const std::string_view data = stream_ != nullptr ? "streamed rows" : "moments";
  if (count < (validating ? 2 : 1))
    refuse("the number of folds", count, validating ? "be at least 2" : "be at least 1");
  if (!options_.groups.empty() || !options_.splits.empty()) {
    refuse("groups or splits", "given",
           fmt::format("be left unset with {}, which are already in folds", data));
  }
  if (validating) layout_ = {count, options_.time_series};
  if (validating && options_.folds.value_or(folds()) != folds())
    refuse("folds", *options_.folds, fmt::format("be unset or {}, as the {} give", folds(), data));
}

std::vector<streamed::TrainingSet> Source::streamed_folds() const {
  std::vector<streamed::TrainingSet> sets;
  for (std::size_t fold = 0; fold < folds(); ++fold) {
    const std::size_t tested = layout_.tested(fold);
    sets.push_back({0, layout_.time_series ? tested : layout_.count, tested});
  }
  return sets;
}

regression::Problem Source::training(std::optional<std::size_t> fold, const Estimator& estimator,
                                     regression::Monitor& monitor) const {
  if (stream_ != nullptr)
    return stream_->rows().problem(stream_->rows().all(), stream_->rows().sample());
  if (!has_rows()) return {estimator, merged(fold)};
  const arma::vec weights = fold ? folds_->training_weights(*fold) : Access::weights(*data_);
  if (!blocks_.empty()) return {estimator, merged(fold), data_, weights};
  return compact_->problem(estimator, weights, monitor);
}

arma::vec Source::test_weights() const {
  arma::vec weights(folds());
  for (std::size_t fold = 0; fold < folds(); ++fold) {
    if (stream_ != nullptr) {
      weights[fold] = stream_->rows().block(layout_.tested(fold)).weight;
      continue;
    }
    weights[fold] = blocks_.empty() ? arma::accu(folds_->test_weights(fold))
                                    : blocks_[layout_.tested(fold)]->weight;
  }
  return weights;
}

arma::vec Source::score(std::optional<std::size_t> fold, const Estimator& estimator,
                        const Path& path) const {
  if (options_.scorer && fold) {
    arma::vec scores = options_.scorer(path, folds_->test_rows(*fold));
    if (scores.n_elem != path.size()) {
      regression::refuse("the number of scores from scorer", scores.n_elem,
                         fmt::format("be the number of models, {}", path.size()));
    }
    return scores;
  }
  if (joint_ && fold) {
    return joint_scores(options_.metric, estimator, path, *data_, folds_->test_weights(*fold),
                        folds_->training_weights(*fold));
  }
  if (!blocks_.empty() && options_.metric == Metric::deviance) {
    bool reliable = false;
    arma::vec errors = fold ? error_on_moments(path, *blocks_[layout_.tested(*fold)], reliable)
                            : error_on_moments(path, merged(fold), reliable);
    if (reliable || !has_rows()) return errors;
  }
  if (!joint_ && std::isfinite(regression::make_datafit(estimator)->straight_beyond())) {
    // Which rows are isolated outliers is judged among all of them, and not in each fold.
    return score_on_rows(options_.metric, estimator, path, *data_,
                         fold ? folds_->test_weights(*fold) : relative_weights(*data_));
  }
  const Data tested =
      compact_->reweighted(fold ? folds_->test_weights(*fold) : Access::weights(*data_));
  return score_on_rows(options_.metric, estimator, path, tested, relative_weights(tested));
}

arma::vec Source::held_out(const std::vector<Model>& models, std::size_t threads) const {
  if (joint_) {
    arma::mat held(models[0].outputs(), data_->rows(), arma::fill::value(arma::datum::nan));
    for (std::size_t fold = 0; fold < models.size(); ++fold) {
      const arma::uvec rows = arma::find(folds_->test_weights(fold));
      held.cols(rows) = output_predictors(models[fold], *data_).cols(rows);
    }
    return arma::vectorise(held);
  }
  arma::vec held(data_->rows(), arma::fill::value(arma::datum::nan));
  for (std::size_t first = 0; first < models.size(); first += kModelsAtOnce) {
    const std::size_t count = std::min(kModelsAtOnce, models.size() - first);
    const arma::mat eta =
        linear_predictors(std::span(models).subspan(first, count), *data_, threads);
    for (std::size_t k = 0; k < count; ++k) {
      for (const arma::uword i : arma::uvec(arma::find(folds_->test_weights(first + k))))
        held[i] = eta.at(k, i);
    }
  }
  return held;
}

double Source::tested_variance() const {
  regression::CrossProducts tested;
  for (std::size_t fold = 0; fold < folds(); ++fold) tested.merge(*blocks_[layout_.tested(fold)]);
  return tested.products.back() / tested.weight * tested.unit.back() * tested.unit.back();
}

regression::CrossProducts Source::merged(std::optional<std::size_t> fold) const {
  regression::CrossProducts sum;
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    if (!fold || layout_.trains(*fold, block)) sum.merge(*blocks_[block]);
  }
  return sum;
}

}  // namespace navereg::selection
