#pragma once

#include <boost/test/unit_test.hpp>
#include <string>
#include <vector>

#include "io/error.hpp"
#include "io/training.hpp"
#include "support/scratch.hpp"

namespace navereg::testing {

/// A table read from memory, with all that the reader said about it.
struct Read {
  io::Training training;
  std::string messages;

  explicit Read(const std::vector<std::string>& files, const io::Roles& roles = {"y"},
                io::ReadOptions options = {}, io::Streaming streaming = io::Streaming::never,
                const SelectOptions* selection = nullptr) {
    options.notice = options.warning = [this](const std::string& text) { messages += text + '\n'; };
    std::vector<io::Input> inputs;
    inputs.reserve(files.size());
    for (const std::string& bytes : files) {
      inputs.push_back(io::Input::from_memory(bytes, inputs.empty() ? "t.csv" : "other.csv"));
    }
    training = io::read_training(inputs, roles, options, streaming, selection);
  }

  [[nodiscard]] std::string features() const {
    return fmt::format("{}", fmt::join(training.encoding.feature_names(), "|"));
  }
  /// The features, then y.
  [[nodiscard]] arma::mat values() const {
    const arma::mat x =
        training.sparse
            ? arma::mat(*training.sparse)
            : arma::mat(training.dense.data(), training.encoding.features(), training.rows).t();
    return arma::join_rows(x, training.y);
  }
  [[nodiscard]] bool holds(const arma::mat& expected) const {
    return arma::approx_equal(values(), expected, "absdiff", 0.0);
  }
  [[nodiscard]] bool said(std::string_view part) const { return contains(messages, part); }
};

/// Checks that `action` is refused, with a message that holds each of `parts`.
template <class Action>
void check_refused(const Action& action, std::initializer_list<std::string_view> parts) {
  try {
    action();
    BOOST_ERROR("accepted, where the message should say " << *parts.begin());
  } catch (const io::FileError& error) {
    for (const std::string_view part : parts) {
      BOOST_TEST(contains(error.what(), part), "no \"" << part << "\" in: " << error.what());
    }
  }
}

inline void check_unreadable(const std::string& bytes,
                             std::initializer_list<std::string_view> parts,
                             const io::Roles& roles = {"y"}, const io::ReadOptions& options = {}) {
  check_refused([&] { return Read({bytes}, roles, options); }, parts);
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
