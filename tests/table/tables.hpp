#pragma once

#include <fmt/ranges.h>

#include <boost/test/unit_test.hpp>
#include <string>
#include <vector>

#include "support/scratch.hpp"
#include "table/dataset.hpp"

namespace navereg::testing {

/// Sets mentions apart from prose: <name> or <name a,b>.
inline std::string bracketed(const Mention& mention) {
  return fmt::format("<{}{}{}>", mention.name, mention.values.empty() ? "" : " ",
                     fmt::join(mention.values, ","));
}

/// A table read from memory, with all that the reader said about it.
struct Read {
  Dataset dataset;
  std::string messages;

  explicit Read(const std::vector<std::string>& files, const Roles& roles = {"y"},
                const ReadOptions& options = {}, Family family = Family::gaussian,
                Streaming streaming = Streaming::never, const SelectOptions* selection = nullptr) {
    std::vector<table::Input> inputs;
    inputs.reserve(files.size());
    for (const std::string& bytes : files) {
      inputs.push_back(table::Input::from_memory(bytes, inputs.empty() ? "t.csv" : "other.csv"));
    }
    dataset =
        table::read_for_fit(table::table_of(inputs, options), roles, family, streaming, selection);
    for (const Notice& notice : dataset.notices) messages += notice.message.text(bracketed) + '\n';
  }

  [[nodiscard]] std::string features() const {
    return fmt::format("{}", fmt::join(dataset.encoder.feature_names(), "|"));
  }
  /// The features, then y.
  [[nodiscard]] arma::mat values() const {
    const arma::mat x =
        dataset.sparse
            ? arma::mat(*dataset.sparse)
            : arma::mat(dataset.dense.data(), dataset.encoder.features(), dataset.rows.used).t();
    return arma::join_rows(x, dataset.y);
  }
  [[nodiscard]] bool holds(const arma::mat& expected, double tolerance = 0.0) const {
    return arma::approx_equal(values(), expected, "absdiff", tolerance);
  }
  [[nodiscard]] bool said(std::string_view part) const { return contains(messages, part); }
};

/// Checks that `action` is refused, with a message that holds each of `parts`.
template <class Action>
void check_refused(const Action& action, std::initializer_list<std::string_view> parts) {
  try {
    action();
    BOOST_ERROR("accepted, where the message should say " << *parts.begin());
  } catch (const Explained& error) {
    const std::string text = error.message().text(bracketed);
    for (const std::string_view part : parts) {
      BOOST_TEST(contains(text, part), "no \"" << part << "\" in: " << text);
    }
  }
}

inline void check_unreadable(const std::string& bytes,
                             std::initializer_list<std::string_view> parts,
                             const Roles& roles = {"y"}, const ReadOptions& options = {},
                             Family family = Family::gaussian) {
  check_refused([&] { return Read({bytes}, roles, options, family); }, parts);
}

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != text.npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

inline std::string repeated(std::string_view text, std::size_t times) {
  std::string all;
  for (; times > 0; --times) all += text;
  return all;
}

}  // namespace navereg::testing
