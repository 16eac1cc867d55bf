#include <navereg/model.hpp>

#include "fit/access.hpp"
#include "fit/validation.hpp"

namespace navereg {
namespace {

void add_column(const arma::mat& x, arma::uword j, double coefficient, arma::vec& eta) {
  eta += coefficient * x.col(j);
}

void add_column(const arma::sp_mat& x, arma::uword j, double coefficient, arma::vec& eta) {
  for (auto entry = x.begin_col(j); entry != x.end_col(j); ++entry)
    eta[entry.row()] += coefficient * *entry;
}

/// Column by column, without BLAS, so that a row's prediction never depends on the rows beside it.
template <typename Features>
arma::vec predict_means(const Model& model, const Features& x, const arma::vec& offset) {
  using detail::Access;
  if (x.n_cols != Access::features(model)) {
    regression::refuse(
        "the number of columns of x", x.n_cols,
        fmt::format("be the model's number of features, {}", Access::features(model)));
  }
  if (!offset.empty() && offset.n_elem != x.n_rows) {
    regression::refuse("the length of offset", offset.n_elem,
                       fmt::format("be the number of rows of x, {}", x.n_rows));
  }
  arma::vec eta(x.n_rows, arma::fill::value(model.intercept()));
  if (!offset.empty()) eta += offset;
  const arma::uvec support = Access::support(model);
  for (arma::uword k = 0; k < support.n_elem; ++k)
    add_column(x, support[k], Access::values(model)[k], eta);
  return eta.transform([&](double value) { return mean_response(model.family(), value); });
}

template <typename Features>
arma::mat predict_outputs(const Model& model, const Features& x, const arma::mat& offsets) {
  if (offsets.n_cols > 1 && offsets.n_cols != model.outputs()) {
    regression::refuse("the number of columns of offset", offsets.n_cols,
                       fmt::format("be 1 or the number of outputs, {}", model.outputs()));
  }
  arma::mat means(x.n_rows, model.outputs(), arma::fill::none);
  for (arma::uword k = 0; k < means.n_cols; ++k) {
    const arma::vec offset = offsets.empty() ? arma::vec() : offsets.col(k % offsets.n_cols);
    means.col(k) = predict_means(model.output(k), x, offset);
  }
  const bool classes = traits(model.family()).many_classes && means.n_cols > 1;
  return classes ? class_probabilities(std::move(means)) : means;
}

void require_one_output(const Model& model, std::string_view instead) {
  if (model.outputs() == 1) return;
  regression::refuse(fmt::format("this model has {} outputs, so use {}", model.outputs(), instead));
}

template <typename Getter>
arma::vec collect(const Path& path, Getter getter) {
  arma::vec values(path.size());
  for (std::size_t l = 0; l < path.size(); ++l) values[l] = (path[l].*getter)();
  return values;
}

}  // namespace

std::string_view to_string(Status status) {
  switch (status) {
    case Status::converged:
      return "converged";
    case Status::iteration_limit:
      return "iteration_limit";
    case Status::stalled:
      return "stalled";
    case Status::unbounded:
      return "unbounded";
  }
  return "unknown";
}

arma::vec Model::predict(const arma::mat& x, const arma::vec& offset) const {
  require_one_output(*this, "predict_all");
  return predict_means(*this, x, offset);
}

arma::vec Model::predict(const arma::sp_mat& x, const arma::vec& offset) const {
  require_one_output(*this, "predict_all");
  return predict_means(*this, x, offset);
}

arma::mat Model::predict_all(const arma::mat& x, const arma::mat& offsets) const {
  return predict_outputs(*this, x, offsets);
}

arma::mat Model::predict_all(const arma::sp_mat& x, const arma::mat& offsets) const {
  return predict_outputs(*this, x, offsets);
}

double Model::intercept() const {
  require_one_output(*this, "intercepts");
  return intercept_;
}

arma::vec Model::intercepts() const {
  return intercepts_.empty() ? arma::vec{intercept_} : arma::vec(intercepts_);
}

Model Model::output(std::size_t index) const {
  const std::size_t count = outputs();
  if (index >= count) regression::refuse("index", index, fmt::format("be less than {}", count));
  if (count == 1) return *this;
  const arma::uvec support = detail::Access::support(*this);
  const arma::uvec own = arma::find(support - support / count * count == index);
  Certificate certificate = certificate_;
  for (std::vector<std::size_t>* named : {&certificate.escaping, &certificate.collinear}) {
    std::erase_if(*named, [&](std::size_t place) { return place % count != index; });
    for (std::size_t& place : *named) place /= count;
  }
  Model one = detail::Access::model(features_ / count, support(own) / count, values_(own),
                                    intercepts_[index], lambda_, family_, std::move(certificate));
  one.family_parameter_ = family_parameter_;
  return one;
}

arma::mat class_probabilities(arma::mat predictors) {
  if (predictors.empty()) return predictors;
  predictors.each_col() -= arma::max(predictors, 1);
  predictors = arma::exp(predictors);
  predictors.each_col() /= arma::sum(predictors, 1);
  return predictors;
}

arma::vec Model::coefficients() const {
  if (values_.n_elem == features_) return values_;
  arma::vec all(features_, arma::fill::zeros);
  all(support_) = values_;
  return all;
}

arma::vec Path::lambdas() const { return collect(*this, &Model::lambda); }

arma::vec Path::intercepts() const { return collect(*this, &Model::intercept); }

arma::mat Path::coefficients() const {
  arma::mat all(models_.empty() ? 0 : detail::Access::features(models_[0]), size(),
                arma::fill::none);
  for (std::size_t l = 0; l < size(); ++l) all.col(l) = models_[l].coefficients();
  return all;
}

bool Path::converged() const {
  return std::all_of(begin(), end(),
                     [](const Model& model) { return model.certificate().converged(); });
}

namespace detail {

Model Access::model(std::size_t features, arma::uvec support, arma::vec values, double intercept,
                    double lambda, Family family, Certificate certificate) {
  Model result;
  result.features_ = features;
  if (values.n_elem != features) result.support_ = std::move(support);
  result.values_ = std::move(values);
  result.intercept_ = intercept;
  result.lambda_ = lambda;
  result.family_ = family;
  result.certificate_ = std::move(certificate);
  return result;
}

Model Access::model(const arma::vec& coefficients, double intercept, double lambda, Family family,
                    Certificate certificate) {
  const arma::uvec support = arma::find(coefficients);
  return model(coefficients.n_elem, support, coefficients(support), intercept, lambda, family,
               std::move(certificate));
}

arma::uvec Access::support(const Model& model) {
  if (model.values_.n_elem != model.features_ || model.features_ == 0) return model.support_;
  return arma::regspace<arma::uvec>(0, model.features_ - 1);
}

}  // namespace detail
}  // namespace navereg
