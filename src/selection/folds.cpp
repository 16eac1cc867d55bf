#include "selection/folds.hpp"

#include <numeric>

#include "fit/access.hpp"
#include "fit/validation.hpp"
#include "selection/random.hpp"

namespace navereg::selection {

using regression::refuse;

std::vector<arma::uvec> rows_by_class(const Data& data, const arma::uvec& rows) {
  const Survival* survival = detail::Access::survival(data);
  // A proportion counts as the nearer class.
  const arma::vec labels =
      arma::round((survival != nullptr ? survival->events : detail::Access::y(data))(rows));
  std::vector<arma::uvec> classes;
  for (const double label : arma::vec(arma::reverse(arma::unique(labels))))
    classes.emplace_back(arma::find(labels == label));
  return classes;
}

std::pair<arma::uvec, std::size_t> items_of(const arma::uvec& rows, const Data& data,
                                            const SelectOptions& options, bool stratify) {
  arma::uvec items = arma::regspace<arma::uvec>(0, rows.n_elem - 1);
  if (!options.groups.empty()) {
    if (options.groups.n_elem != data.rows()) {
      refuse("the length of groups", options.groups.n_elem,
             fmt::format("be the number of rows, {}", data.rows()));
    }
    const arma::uvec labels = arma::unique(options.groups(rows));
    for (arma::uword k = 0; k < rows.n_elem; ++k) {
      items[k] =
          std::lower_bound(labels.begin(), labels.end(), options.groups[rows[k]]) - labels.begin();
    }
    return {items, labels.n_elem};
  }
  if (stratify && !options.time_series) {
    // The rarer class is dealt first, so that no two of its rows share a fold while another has
    // none.
    std::vector<arma::uvec> classes = rows_by_class(data, rows);
    std::ranges::stable_sort(classes, {}, [](const arma::uvec& members) { return members.n_elem; });
    for (arma::uword item = 0; const arma::uvec& members : classes) {
      for (const arma::uword position : members) items[position] = item++;
    }
  }
  return {items, rows.n_elem};
}

arma::uvec deal_folds(std::uint64_t first, std::size_t count, std::size_t folds,
                      std::uint64_t seed) {
  arma::uvec dealt(count, arma::fill::none);
  std::vector<arma::uword> order(folds);
  for (std::size_t k = 0; k < count; ++k) {
    const std::uint64_t item = first + k;
    if (k == 0 || item % folds == 0) {
      std::uint64_t state = random_stream(seed, item / folds);
      std::iota(order.begin(), order.end(), 0);
      for (std::size_t left = folds; left > 1; --left)
        std::swap(order[left - 1], order[next_random(state) % left]);
    }
    dealt[k] = order[item % folds];
  }
  return dealt;
}

std::size_t time_block(std::uint64_t item, std::uint64_t total, std::size_t blocks) {
  const std::uint64_t size = std::max<std::uint64_t>(total / blocks, 1);
  const std::uint64_t from_end = (total - 1 - item) / size;
  return from_end >= blocks ? 0 : blocks - 1 - from_end;
}

Folds::Folds(const Data& data, const SelectOptions& options, bool stratify)
    : weights_(detail::Access::weights(data)), splits_(options.splits) {
  weights_ =
      weights_.empty() ? arma::vec(data.rows(), arma::fill::ones) : weights_ / weights_.max();
  const bool grouped = !options.groups.empty();
  if (!splits_.empty()) {
    if (grouped || options.time_series || options.folds)
      refuse("splits", "given", "not be combined with folds, groups or time_series");
    check_splits();
    return;
  }
  const arma::uvec rows = arma::find(weights_);
  const auto [items, total] = items_of(rows, data, options, stratify);
  const std::size_t extra = options.time_series ? 1 : 0;
  if (grouped && total < 2) refuse("the number of groups", total, "be at least 2");
  std::size_t usual = kDefaultFolds;
  if (grouped) usual = options.time_series ? std::min(total - 1, kDefaultFolds) : total;
  const std::size_t folds = options.folds.value_or(usual);
  if (folds < 2 - extra) refuse("folds", folds, fmt::format("be at least {}", 2 - extra));
  if (folds > total - extra) {
    refuse("folds", folds,
           fmt::format("be at most {}, since there are only {} {}", total - extra, total,
                       grouped ? "groups" : "rows"));
  }
  blocks_ = {folds + extra, options.time_series};

  const arma::uvec dealt = grouped && folds == total ? arma::regspace<arma::uvec>(0, total - 1)
                                                     : deal_folds(0, total, folds, options.seed);
  block_of_row_.zeros(data.rows());
  for (arma::uword k = 0; k < rows.n_elem; ++k) {
    block_of_row_[rows[k]] =
        options.time_series ? time_block(items[k], total, blocks_.count) : dealt[items[k]];
  }
}

void Folds::check_splits() const {
  for (std::size_t fold = 0; fold < splits_.size(); ++fold) {
    for (const auto& [name, rows] :
         {std::pair{"train", &splits_[fold].train}, std::pair{"test", &splits_[fold].test}}) {
      const std::string field = fmt::format("splits[{}].{}", fold, name);
      if (!rows->empty() && rows->max() >= weights_.n_elem) {
        refuse("a row of " + field, rows->max(),
               fmt::format("be less than the number of rows, {}", weights_.n_elem));
      }
      if (!arma::any(weights_(*rows))) refuse(field, "empty", "have a row of positive weight");
    }
  }
}

arma::vec Folds::training_weights(std::size_t fold) const {
  if (!splits_.empty()) return weights_of(splits_[fold].train);
  arma::vec weights = weights_;
  for (arma::uword i = 0; i < weights.n_elem; ++i)
    weights[i] *= blocks_.trains(fold, block_of_row_[i]) ? 1.0 : 0.0;
  return weights;
}

arma::uvec Folds::test_rows(std::size_t fold) const {
  if (!splits_.empty()) return splits_[fold].test;
  return arma::find(block_of_row_ == blocks_.tested(fold) && weights_ > 0.0);
}

arma::vec Folds::test_weights(std::size_t fold) const { return weights_of(test_rows(fold)); }

arma::vec Folds::weights_of(const arma::uvec& rows) const {
  arma::vec weights(weights_.n_elem, arma::fill::zeros);
  for (const arma::uword row : rows) weights[row] += weights_[row];
  return weights;
}

}  // namespace navereg::selection
