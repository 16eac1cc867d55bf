#pragma once

#include <navereg/encoder.hpp>
#include <navereg/message.hpp>
#include <navereg/model_file.hpp>
#include <navereg/penalty.hpp>
#include <navereg/selection.hpp>
#include <optional>
#include <string>
#include <vector>

namespace navereg {

/// What is believed about a feature, or about all the features of a column or term. A name may also
/// be the one column that a term reads, or a pattern in which * stands for any text. An entry for
/// one level overrides that for its column, which overrides a pattern. The indicator of gaps is not
/// covered by its column's name, unless the column is plain text.
struct Belief {
  std::string name;
  std::optional<int> sign = std::nullopt;  ///< +1, −1, or 0 for none.
  /// +1 if the effect rises with the column's ordered levels, bins or value, and −1 if it falls.
  std::optional<int> trend = std::nullopt;
  // These set the members of Penalty that have their names.
  std::optional<double> positive = std::nullopt, negative = std::nullopt;
  std::optional<double> prior = std::nullopt;
  std::optional<double> expected_lower = std::nullopt, expected_upper = std::nullopt;
  std::optional<double> lower = std::nullopt, upper = std::nullopt;

  /// It outranks every entry without this, and its weights cancel an expected sign.
  bool overrides = false;
  Message origin = {};  ///< Where it was stated, for messages.
};

/// Final beliefs from a table with the column `feature` and any of the numbers of a Belief. An
/// empty cell says nothing.
std::vector<Belief> read_beliefs(const Table& table);

/// Writes the beliefs into `penalty` and `options.expected_signs`. Throws DataError for a name that
/// the encoder lacks, and SettingsError, naming the feature, for beliefs that contradict each other
/// at any of the options' wrong-sign weights.
void apply_beliefs(const std::vector<Belief>& beliefs, const Encoder& encoder, Penalty& penalty,
                   SelectOptions& options);

/// Makes an earlier model the prior, matching features by name. The effects of levels and bins are
/// carried over even where the first level or the cuts have changed. A new feature's prior is 0.
std::vector<Notice> apply_prior_model(const NamedModel& model, const Encoder& encoder,
                                      Penalty& penalty);

}  // namespace navereg
