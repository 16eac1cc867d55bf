#pragma once

#include <armadillo>
#include <navereg/encoder.hpp>
#include <optional>
#include <span>
#include <string>
#include <vector>

// What a vector of coefficients means for each term of an encoder. A model with several linear
// predictors calls these once for each.
namespace navereg::report {

inline constexpr std::string_view kInterceptName = "(intercept)";
inline constexpr std::string_view kOffsetName = "(offset)";

/// A term, and where its features lie among the model's.
struct Term {
  const EncodedColumn* column = nullptr;
  std::size_t first = 0;
  std::size_t count = 0;
  /// What its features get in a gap. Empty if that is not known.
  std::span<const double> means = {};

  /// Its own part of a vector that has one value for each feature of the model.
  [[nodiscard]] arma::vec part(const arma::vec& all) const;
};

/// They point into the encoder.
std::vector<Term> terms_of(const Encoder& encoder);

/// What a reader would call each term: by its column, as `age` for `bands(age, 4)`, if no other
/// term but an interaction reads that column; and otherwise by its own name.
std::vector<std::string> term_labels(const Encoder& encoder);

/// Whether that label may stand before the term's levels. They must be those of the column itself.
bool levels_are_the_columns(const EncodedColumn& term);

/// Whether the term has levels, bands or bins.
bool has_points(const EncodedColumn& column);

/// What such a term adds at each level, in each band or at each cut. `own` are its coefficients.
std::vector<double> effects_at_points(const EncodedColumn& column, const arma::vec& own);

/// What a term adds if all its features stand at their means, as they do for an unseen level.
double mean_effect(std::span<const double> means, const arma::vec& own);

/// What a term adds in a gap that is filled.
double gap_effect(const EncodedColumn& column, std::span<const double> means, const arma::vec& own);

/// One line of a term's effects.
struct LevelEffect {
  std::string level;  ///< As in Effect.
  std::optional<std::size_t> rows;
  double effect = 0.0;
  bool base = false;
  /// The feature of the model that first comes into play at this level.
  std::optional<std::size_t> feature = std::nullopt;
};

/// `coefficients` are the whole model's.
std::vector<LevelEffect> level_effects(const Term& term, const arma::vec& coefficients);

/// Whether each of those effects is just its feature's coefficient, and not a sum of several.
bool effects_are_coefficients(const EncodedColumn& column);

}  // namespace navereg::report
