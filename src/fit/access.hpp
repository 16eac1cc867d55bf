#pragma once

#include <navereg/data.hpp>
#include <navereg/model.hpp>
#include <navereg/moments.hpp>
#include <utility>
#include <vector>

namespace navereg {
class Pass;
namespace streamed {
struct PassState;
}
}  // namespace navereg

namespace navereg::detail {

/// The library's own way into the public classes, which keeps their interfaces small.
struct Access {
  static const regression::Matrix& x(const Data& data) { return *data.x_; }
  static const arma::vec& y(const Data& data) { return data.y_; }
  static const arma::vec& weights(const Data& data) { return data.weights_; }
  static const arma::vec& offset(const Data& data) { return data.offset_; }
  static Data data(std::shared_ptr<const regression::Matrix> x, arma::vec y, arma::vec weights,
                   arma::vec offset) {
    return {std::move(x), std::move(y), std::move(weights), std::move(offset)};
  }
  /// The same rows, sharing X, with other weights.
  static Data reweighted(const Data& data, arma::vec weights) {
    Data other = data;
    other.weights_ = std::move(weights);
    return other;
  }
  /// Each of these three is null if the data has none.
  static const arma::mat* targets(const Data& data) { return data.targets_.get(); }
  static const arma::mat* offsets(const Data& data) { return data.offsets_.get(); }
  static const Survival* survival(const Data& data) { return data.survival_.get(); }
  /// The same rows, sharing X, with one of their several targets as y.
  static Data one_target(const Data& data, std::size_t target) {
    return {data.x_, data.targets_->col(target), data.weights_,
            data.offsets_ ? arma::vec(data.offsets_->col(target)) : data.offset_};
  }

  static const regression::CrossProducts& state(const Moments& moments);
  static streamed::PassState& state(Pass& pass);

  /// A model from its non-zeros, whose indices must increase.
  static Model model(std::size_t features, arma::uvec support, arma::vec values, double intercept,
                     double lambda, Family family, Certificate certificate);
  /// A model from all of its coefficients.
  static Model model(const arma::vec& coefficients, double intercept, double lambda, Family family,
                     Certificate certificate);
  static void set_parameter(Model& model, std::optional<double> value) {
    model.family_parameter_ = value;
  }
  /// One for each output.
  static void set_intercepts(Model& model, const arma::vec& intercepts) {
    model.intercept_ = intercepts.n_elem == 1 ? intercepts[0] : 0.0;
    if (intercepts.n_elem > 1) model.intercepts_.assign(intercepts.begin(), intercepts.end());
  }
  static std::size_t features(const Model& model) { return model.features_; }
  /// The indices of the non-zero coefficients, and their values.
  static arma::uvec support(const Model& model);
  static const arma::vec& values(const Model& model) { return model.values_; }

  static Path path(std::vector<Model> models) {
    Path result;
    result.models_ = std::move(models);
    return result;
  }
};

}  // namespace navereg::detail
