#include "fit/stream/streamed_rows.hpp"

#include "fit/access.hpp"
#include "fit/coupled/coupled_penalty.hpp"
#include "fit/stacked/outputs.hpp"
#include "fit/validation.hpp"
#include "message/error.hpp"

namespace navereg::streamed {
namespace {

using regression::Link;
using regression::refuse;

/// Rows are treated as sparse if at most this share of their entries is not zero.
constexpr double kMostShareOfSparseRows = 0.2;

Sums read_once(const RowStream& stream, Plan plan) {
  if (!stream.read) refuse("the stream's read", "empty", "be a function");
  if (stream.folds == 0) refuse("the number of folds", 0, "be at least 1");
  const std::size_t number = plan.number;
  Pass pass({std::move(plan)});
  stream.read(pass);
  if (pass.number() != number) refuse("the stream gave back another pass than it was given");
  return std::move(detail::Access::state(pass).sums);
}

void require_rows(const Sums& sums) {
  if (sums.rows == 0) refuse("the number of rows of positive weight", 0, "be at least 1");
}

}  // namespace

std::optional<std::string> obstacle_to_streaming(const Estimator& estimator) {
  if (estimator.loss)
    return "a `loss` of your own cannot travel with a pass, so it needs the rows in memory";
  const regression::FamilyDefinition& family = regression::definition(estimator.family);
  const std::string_view name = family.traits.name;
  if (family.traits.survival)
    return "the risk sets of a cox fit join the rows, so it needs them in memory";
  if (family.make != nullptr && family.make(family.parameter.usual)->kink())
    return fmt::format("a {} fit has an unknown for each row, so it needs the rows in memory",
                       name);
  if (regression::coupled(estimator.penalty)) {
    return "relations, groups and concave penalties are solved on the rows themselves, so except "
           "for least squares they need the rows in memory";
  }
  if (estimator.method == Method::smoothing)
    return fmt::format("`method` is smoothing, which for the {} family needs the rows in memory",
                       name);
  return std::nullopt;
}

bool estimates_parameter(const Estimator& estimator) {
  return !estimator.family_parameter &&
         regression::definition(estimator.family).parameter.estimate != nullptr;
}

std::vector<Moments> moments_of(const RowStream& stream) {
  Sums sums = read_once(stream, {.request = {Question::moments}, .blocks = stream.folds});
  require_rows(sums);
  return std::move(sums.moments);
}

StreamedRows::StreamedRows(const Estimator& estimator, const RowStream& stream,
                           regression::Monitor& monitor)
    : stream_(stream), monitor_(monitor), estimator_(estimator) {
  if (const auto obstacle = obstacle_to_streaming(estimator)) refuse(*obstacle);
  const regression::FamilyDefinition& family = regression::definition(estimator.family);
  awaits_parameter_ = estimates_parameter(estimator);
  if (!family.traits.parameter.empty() && !estimator.family_parameter)
    estimator_.family_parameter = awaits_parameter_ ? 1.0 : family.parameter.usual;
  plan_ = {.blocks = stream.folds,
           .family = estimator.family,
           .family_parameter = estimator_.family_parameter};

  Sums sums = read_once(stream, plan_);
  require_rows(sums);
  rows_ = sums.rows;
  fingerprint_ = sums.fingerprint;
  distinct_rows_ = sums.distinct_rows.size();
  summaries_ = std::move(sums.summaries);
  const BlockSummary whole = summary(all());
  plan_.basis.sparse = arma::mean(whole.nonzero_shares) <= kMostShareOfSparseRows;
  keep_sample(sums.kept, sums.features, plan_.basis.sparse);
  choose_basis(whole);
  if (family.traits.many_classes) {
    plan_.outputs = std::max<std::size_t>(whole.class_weights.n_elem, 2);
    no_rows_.emplace(arma::sp_mat(2, sums.features * plan_.outputs), arma::vec(2));
  }
  regression::validate(estimator_, sample());
  robust_ =
      outputs() == 1 && std::isfinite(regression::make_datafit(estimator_)->straight_beyond());
}

void StreamedRows::set_parameter(double value) {
  estimator_.family_parameter = plan_.family_parameter = value;
  awaits_parameter_ = false;
}

Estimator StreamedRows::settled(Estimator estimator) const {
  estimator.family_parameter = estimator_.family_parameter;
  if (const auto obstacle = obstacle_to_streaming(estimator)) refuse(*obstacle);
  regression::validate(estimator, sample());
  return regression::for_each_output(std::move(estimator), sample());
}

void StreamedRows::keep_sample(const std::vector<KeptRows>& by_class, std::size_t features,
                               bool sparse) {
  // Every class has all its rows up to this rank, so those are an even sample of them all.
  double even_rank = arma::datum::inf;
  for (const KeptRows& kept : by_class) {
    const std::vector<KeptRow> rows = kept.rows();
    if (kept.offered() > rows.size()) even_rank = std::min(even_rank, rows.back().rank);
    even_sample_.insert(even_sample_.end(), rows.begin(), rows.end());
    for (const KeptRow& row : rows) {
      sampled_rows_.push_back(row);
      sampled_rows_.back().weight *=
          static_cast<double>(kept.offered()) / static_cast<double>(rows.size());
    }
  }
  std::erase_if(even_sample_, [&](const KeptRow& row) { return row.rank > even_rank; });
  std::ranges::stable_sort(even_sample_, {}, &KeptRow::rank);
  sample_ = data_of(sampled_rows_, features, sparse);
}

void StreamedRows::choose_basis(const BlockSummary& whole) {
  const std::size_t features = whole.nonzero_shares.n_elem;
  Basis& basis = plan_.basis;
  basis.shift.zeros(features);
  basis.scale.ones(features);
  for (std::size_t j = 0; j < features; ++j) {
    if (whole.nonzero_shares[j] > 0.5) basis.shift[j] = whole.means[j];
    const double size = whole.deviations[j] > 0.0 ? whole.deviations[j] : std::abs(whole.means[j]);
    if (std::isfinite(1.0 / size)) basis.scale[j] = 1.0 / size;
  }
  if (estimator_.intercept && !traits(estimator_.family).many_classes &&
      regression::definition(estimator_.family).link == Link::identity)
    basis.y_shift = arma::median(regression::response_after_offset(sample()));
}

BlockSummary StreamedRows::summary(const TrainingSet& set) const {
  BlockSummary sum;
  for (std::size_t index = 0; index < summaries_.size(); ++index) {
    if (set.holds(index)) sum.merge(summaries_[index]);
  }
  return sum;
}

regression::Problem StreamedRows::problem(const TrainingSet& set, const Data& rows) const {
  const BlockSummary sum = summary(set);
  if (outputs() > 1) return problem_of_classes(sum);
  regression::make_datafit(estimator_)
      ->check({{sum.least_y, sum.greatest_y}, {0.5, 0.5}, {0.0, 0.0}}, estimator_.intercept);
  std::vector<regression::Summary> columns;
  for (arma::uword j = 0; j < sum.means.n_elem; ++j)
    columns.push_back({sum.means[j], sum.deviations[j]});
  return {estimator_, rows, columns, sum.rows};
}

regression::Problem StreamedRows::problem_of_classes(const BlockSummary& sum) const {
  for (std::size_t k = 0; k < outputs(); ++k) {
    if (k < sum.class_weights.n_elem && sum.class_weights[k] > 0.0) continue;
    table::fail(
        "class {} has no rows in some training set, which only a fit in memory allows; merge it "
        "with another class, or leave its rows out",
        k < class_names_.size() ? in_quotes(class_names_[k]) : std::to_string(k));
  }
  std::vector<regression::Summary> columns;
  for (arma::uword j = 0; j < features(); ++j)
    columns.insert(columns.end(), outputs(), {sum.means[j], sum.deviations[j]});
  // The multinomial loss is in the units that least squares has for a y of unit spread.
  columns.push_back({0.0, 1.0});
  return {Estimator{.intercept = estimator_.intercept}, no_rows_.value(), columns,
          sum.rows * outputs()};
}

arma::vec StreamedRows::guess_intercepts(const TrainingSet& set) const {
  // A robust loss starts from the median, which is the shift of y.
  if (!estimator_.intercept || robust_) return arma::zeros(outputs());
  const BlockSummary sum = summary(set);
  if (outputs() > 1) return arma::log(sum.class_weights / sum.class_weights.max());
  const Link link = regression::definition(estimator_.family).link;
  // One row with these means has the same first intercept, or nearly.
  return {regression::make_datafit(estimator_)
              ->first_intercept({{sum.means.back() - basis().y_shift},
                                 {1.0},
                                 {link == Link::log ? sum.log_mean_exposure : sum.mean_offset}})};
}

Sums StreamedRows::ask(Request request) {
  monitor_.advance();
  ++plan_.number;
  Plan plan = plan_;
  plan.request = std::move(request);
  Sums sums = read_once(stream_, std::move(plan));
  if (sums.rows != rows_) {
    table::fail("the data changed while being read: it had {} rows at first, and later {}", rows_,
                sums.rows);
  }
  if (sums.fingerprint != fingerprint_) {
    table::fail(
        "the data changed while being read: some row has other values, or is in another fold, "
        "than it was at first");
  }
  return sums;
}

Sums StreamedRows::ask_sample(Request request) const {
  Plan plan = plan_;
  plan.request = std::move(request);
  Pass pass({std::move(plan)});
  pass.add(sample(), {}, 1);
  return std::move(detail::Access::state(pass).sums);
}

std::vector<Answer> StreamedRows::derivatives(std::vector<Probe> probes) {
  Sums sums =
      ask({Question::derivatives, std::move(probes), wants_deviances_ && deviance_terms_.empty()});
  if (deviance_terms_.empty()) deviance_terms_ = sums.deviance_terms;
  return std::move(sums.answers);
}

std::vector<KeptRows> StreamedRows::obstacles(std::vector<Probe> directions) {
  return ask({Question::obstacles, std::move(directions)}).kept;
}

double StreamedRows::mean_deviance(const TrainingSet& set, double score) const {
  if (deviance_terms_.empty()) return arma::datum::nan;
  double deviance = 2.0 * score;
  for (std::size_t index = 0; index < summaries_.size(); ++index) {
    if (set.holds(index)) deviance += deviance_terms_[index];
  }
  return std::max(deviance, 0.0) / summary(set).weight;
}

}  // namespace navereg::streamed
