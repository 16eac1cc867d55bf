#include "table/stream/streaming.hpp"

#include <random>

#include "formats/limits.hpp"
#include "linalg/threads.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "table/stream/fold_dealer.hpp"

namespace navereg::table {
namespace {

/// Collects rows by fold, and adds them to the moments a few megabytes at a time.
class FoldMoments {
 public:
  FoldMoments(std::size_t folds, std::size_t features, bool weighted, std::size_t threads)
      : weighted_(weighted),
        features_(features),
        threads_(threads),
        // Each addition merges a p × p matrix, which a few hundred rows make worthwhile.
        capacity_(std::max((std::size_t{1} << 18) / (features + 2),
                           512 * std::min<std::size_t>(folds, 16))),
        waiting_(folds),
        moments_(folds) {}

  /// Where the features of the row go.
  std::vector<double>& add(std::size_t fold, double y, double weight) {
    if (count_++ == capacity_) flush();
    waiting_[fold].y.push_back(y);
    if (weighted_) waiting_[fold].weights.push_back(weight);
    return waiting_[fold].x;
  }

  std::vector<Moments> finish() && {
    flush();
    return std::move(moments_);
  }

 private:
  struct Waiting {
    std::vector<double> x, y, weights;
  };

  void flush() {
    const std::size_t inner = waiting_.size() == 1 ? threads_ : 1;
    linalg::parallel_for(waiting_.size(), threads_, [&](std::size_t fold) {
      Waiting& rows = waiting_[fold];
      if (!rows.y.empty()) {
        moments_[fold].add(Data::row_major(rows.x.data(), features_, rows.y, rows.weights), inner);
      }
      // Where the folds come one after another, each would otherwise keep a full buffer.
      if (rows.y.size() < rows.y.capacity() / 4) rows = {};
      for (auto* values : {&rows.x, &rows.y, &rows.weights}) values->clear();
    });
    count_ = 1;
  }

  bool weighted_;
  std::size_t features_, threads_, capacity_;
  std::size_t count_ = 0;
  std::vector<Waiting> waiting_;
  std::vector<Moments> moments_;
};

/// An even sample of the rows, in fixed memory (Li's algorithm L, which jumps between those kept).
class Reservoir {
 public:
  explicit Reservoir(std::size_t features)
      : features_(features),
        size_(std::clamp<std::size_t>((std::size_t{1} << 19) / features, 200, 10'000)) {}

  void offer(const double* x, const Row& row, double y, std::size_t fold) {
    if (++seen_ > size_ && seen_ < next_) return;
    const std::size_t at = seen_ <= size_ ? seen_ - 1 : engine_() % size_;
    if (seen_ >= size_) draw_next();
    if (at == y_.size()) {
      x_.resize(x_.size() + features_);
      y_.emplace_back();
      offset_.emplace_back();
      folds_.emplace_back();
    }
    std::copy_n(x, features_, x_.data() + at * features_);
    y_[at] = y;
    offset_[at] = row.offset;
    folds_[at] = fold;
  }

  void move_to(Dataset& dataset) {
    dataset.dense = std::move(x_);
    dataset.y = y_;
    dataset.offset = offset_;
    dataset.groups = folds_;
  }

 private:
  double log_uniform() { return std::log((static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-52); }

  void draw_next() {
    threshold_ *= std::exp(log_uniform() / static_cast<double>(size_));
    next_ = seen_ + 1 + static_cast<std::uint64_t>(log_uniform() / std::log1p(-threshold_));
  }

  std::size_t features_, size_;
  std::uint64_t seen_ = 0, next_ = 0;
  double threshold_ = 1.0;
  std::mt19937_64 engine_;
  std::vector<double> x_, y_, offset_;
  std::vector<arma::uword> folds_;
};

}  // namespace

Dataset stream_dataset(const Schema& schema, RowReader& reader, const SelectOptions* selection,
                       const ReadOptions& options) {
  const Expander expander = reader.expander();
  const std::vector<double> responses = reader.responses();
  const std::size_t features = expander.features();
  FoldDealer dealer(reader, schema.groups.has_value(), selection);
  const auto width = static_cast<double>(features + 1);
  require_memory(
      static_cast<double>(dealer.count() + 4) * (8 * width * width + 1000),
      fmt::format("the moments of {} features in {}", features, count_of(dealer.count(), "fold")),
      "use fewer features or folds");

  FoldMoments moments(dealer.count(), features, schema.weights.has_value(), options.threads);
  Reservoir sample(features);
  Encoder encoder = expander.encoder();
  reader.read([&](const Row& row) {
    const double y = responses.empty() ? row.y : responses[static_cast<std::size_t>(row.y)];
    const std::size_t fold = dealer.next(row, y);
    std::vector<double>& x = moments.add(fold, y - row.offset, row.weight);
    expander.append(row.numbers, row.codes, row.gaps, x);
    expander.count_products(row.numbers, row.codes, encoder);
    if (selection != nullptr) sample.offer(&x[x.size() - features], row, y, fold);
  });
  if (selection != nullptr && reader.rows().used < dealer.count()) {
    fail("{} has only {}, too few for {} folds", schema.name(), count_of(reader.rows().used, "row"),
         selection->folds.value_or(10));
  }
  Dataset dataset{.encoder = std::move(encoder),
                  .source = schema.name(),
                  .rows = reader.rows(),
                  .folds = std::move(moments).finish()};
  sample.move_to(dataset);
  return dataset;
}

arma::vec predict_held_out_sample(const Dataset& dataset, Estimator estimator,
                                  const Selection& selection, bool time_series) {
  estimator.penalty = selection.penalty;
  estimator.progress = nullptr;
  const arma::mat x(dataset.dense.data(), dataset.encoder.features(), dataset.y.n_elem);
  arma::vec predictions(dataset.y.n_elem, arma::fill::value(arma::datum::nan));
  for (std::size_t fold = time_series ? 1 : 0; fold < dataset.folds.size(); ++fold) {
    const arma::uvec rows = arma::find(dataset.groups == fold);
    if (rows.empty()) continue;
    Moments rest;
    for (std::size_t k = 0; k < (time_series ? fold : dataset.folds.size()); ++k) {
      if (k != fold) rest.merge(dataset.folds[k]);
    }
    predictions(rows) = estimator.fit(rest, selection.model.lambda())
                            .predict(arma::mat(x.cols(rows).t()), dataset.offset(rows));
  }
  return predictions;
}

}  // namespace navereg::table
