#include "workflow/contributions.hpp"

#include "formats/limits.hpp"
#include "report/outputs/outputs.hpp"
#include "report/terms/terms.hpp"
#include "workflow/model_file.hpp"
#include "workflow/per_row.hpp"

namespace navereg {
namespace table {
namespace {

template <class Matrix>
Contributions contributions_of_features(const NamedModel& named, const Matrix& x,
                                        const arma::vec& offset) {
  const Encoder encoder = checked_encoder_of(named);
  const std::size_t outputs = named.model.outputs();
  Contributions all;
  for (std::size_t k = 0; k < outputs; ++k) {
    const ContributionSplitter splitter(encoder, named.model.output(k), !offset.empty());
    if (outputs == 1) return {splitter.names(), splitter.split(x, offset)};
    const arma::mat parts = splitter.split(x, offset);
    if (k == 0)
      all = {report::names_by_output(splitter.names(), output_names(named)),
             arma::mat(parts.n_rows, parts.n_cols * outputs)};
    for (arma::uword term = 0; term < parts.n_cols; ++term)
      all.values.col(term * outputs + k) = parts.col(term);
  }
  return all;
}

}  // namespace

ContributionSplitter::ContributionSplitter(const Encoder& encoder, const Model& model,
                                           bool has_offset)
    : encoder_(encoder),
      coefficients_(model.coefficients()),
      intercept_(model.intercept()),
      has_offset_(has_offset) {
  for (std::size_t column = has_offset ? 2 : 1; const EncodedColumn& term : encoder.columns)
    column_of_feature_.insert(column_of_feature_.end(), term.features(), column++);
}

std::vector<std::string> ContributionSplitter::names() const {
  std::vector<std::string> names{std::string(report::kInterceptName)};
  if (has_offset_) names.emplace_back(report::kOffsetName);
  for (const EncodedColumn& term : encoder_.columns) names.push_back(term.name);
  return names;
}

arma::mat ContributionSplitter::start(const arma::SizeMat& size, const arma::vec& offset) const {
  if (size.n_cols != coefficients_.n_elem) {
    regression::refuse("the number of columns of x", size.n_cols,
                       fmt::format("be the model's number of features, {}", coefficients_.n_elem));
  }
  const std::size_t columns = encoder_.columns.size() + (has_offset_ ? 2 : 1);
  require_memory(8.0 * static_cast<double>(size.n_rows) * static_cast<double>(columns),
                 fmt::format("the contributions of {} terms", encoder_.columns.size()),
                 "ask for fewer rows at a time");
  arma::mat parts(size.n_rows, columns, arma::fill::zeros);
  parts.col(0).fill(intercept_);
  if (offset.empty()) return parts;
  require_length("offset", offset, size.n_rows);
  parts.col(1) = offset;
  return parts;
}

arma::mat ContributionSplitter::split(const arma::mat& x, const arma::vec& offset) const {
  arma::mat parts = start(arma::size(x), offset);
  for (arma::uword j = 0; j < x.n_cols; ++j)
    parts.col(column_of_feature_[j]) += coefficients_[j] * x.col(j);
  return parts;
}

arma::mat ContributionSplitter::split(const arma::sp_mat& x, const arma::vec& offset) const {
  arma::mat parts = start(arma::size(x), offset);
  for (auto entry = x.begin(); entry != x.end(); ++entry)
    parts(entry.row(), column_of_feature_[entry.col()]) += coefficients_[entry.col()] * *entry;
  return parts;
}

arma::mat ContributionSplitter::split(const EncodedBlock& block, AveragedEffects& effect_of) const {
  const arma::vec offset(block.offsets);
  arma::mat parts =
      block.sparse.n_rows > 0
          ? split(block.sparse, offset)
          : split(arma::mat(arma::mat(block.dense.data(), coefficients_.n_elem, block.rows).t()),
                  offset);
  for (const EncodedBlock::Averaged& averaged : block.averaged) {
    if (averaged.count > 0)
      parts(averaged.row, column_of_feature_[averaged.first]) += effect_of(averaged);
  }
  for (const std::size_t row : block.unusable) parts.row(row).fill(arma::datum::nan);
  return parts;
}

}  // namespace table

Contributions contributions(const NamedModel& model, const arma::mat& x, const arma::vec& offset) {
  return table::contributions_of_features(model, x, offset);
}

Contributions contributions(const NamedModel& model, const arma::sp_mat& x,
                            const arma::vec& offset) {
  return table::contributions_of_features(model, x, offset);
}

}  // namespace navereg
