#pragma once

#include <armadillo>
#include <functional>
#include <navereg/selection.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace navereg::report {

/// A path, and if one fit was chosen from it, how.
struct Results {
  const Path& path;
  const Estimator& estimator;  ///< Its penalty is that of the path, beliefs included.
  const std::vector<std::string>& features;
  const arma::vec& spreads;  ///< Each feature's standard deviation.
  std::string target = {};
  std::size_t rows = 0;
  const Selection* selection = nullptr;
  const SelectOptions* options = nullptr;  ///< Set along with `selection`.
  arma::ivec expected_signs = {};          ///< For each feature: +1, −1, or 0 for no belief.

  /// The features whose sign in `model` is not the expected one.
  [[nodiscard]] arma::uvec contradictions(const Model& model) const {
    return arma::find(arma::conv_to<arma::vec>::from(expected_signs) % model.coefficients() < 0.0);
  }
};

/// Takes text piece by piece, since a path over many features is too long to hold twice.
using Sink = std::function<void(std::string_view)>;

/// For a person: about a screenful, however many features and values of λ there are.
void write_table(const Results& results, const Sink& sink);
/// One row for each λ.
void write_csv(const Results& results, const Sink& sink);
void write_json(const Results& results, const Sink& sink);

inline bool proves_p0(const Certificate& certificate) {
  return certificate.p0 == nave::Verdict::p || certificate.p0 == nave::Verdict::p0;
}

inline std::string_view criterion_word(Criterion criterion) {
  constexpr std::array words{"cv", "aic", "bic", "ebic", "gcv"};
  return words.at(static_cast<std::size_t>(criterion));
}

}  // namespace navereg::report
