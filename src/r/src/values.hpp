#pragma once

#include <armadillo>
#include <cpp11.hpp>
#include <navereg/message.hpp>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

// Values on their way from R and back.
namespace navereg::r {

/// Throws SettingsError.
[[noreturn]] void refuse(const std::string& problem);

/// The members of a named R list. They bear the names of the user's arguments, so that a value of
/// the wrong type is refused by that name. A member that is absent or NULL is not set.
class Fields {
 public:
  explicit Fields(SEXP list) : list_(list) {}

  [[nodiscard]] SEXP get(const char* name) const { return list_[name]; }
  [[nodiscard]] bool has(const char* name) const { return get(name) != R_NilValue; }
  [[nodiscard]] Fields fields(const char* name) const { return Fields(get(name)); }
  /// The members of a list of such lists.
  [[nodiscard]] std::vector<Fields> each(const char* name) const;

  [[nodiscard]] std::optional<double> number(const char* name) const;
  [[nodiscard]] std::optional<std::size_t> count(const char* name) const;
  [[nodiscard]] std::optional<bool> flag(const char* name) const;
  [[nodiscard]] std::optional<std::string> text(const char* name) const;
  /// NA becomes NaN.
  [[nodiscard]] arma::vec numbers(const char* name) const;
  [[nodiscard]] std::vector<std::string> texts(const char* name) const;
  /// R's positions, which count from 1, as indices from 0.
  [[nodiscard]] arma::uvec indices(const char* name) const;
  /// A vector gives one column.
  [[nodiscard]] arma::mat matrix(const char* name) const;

  /// The enumerator whose word is given. `words` are in the order of the enumerators.
  template <class Enum>
  [[nodiscard]] std::optional<Enum> choice(const char* name,
                                           const std::vector<std::string_view>& words) const {
    if (!has(name)) return std::nullopt;
    return static_cast<Enum>(position_among(name, words));
  }

 private:
  [[nodiscard]] std::size_t position_among(const char* name,
                                           const std::vector<std::string_view>& words) const;

  cpp11::list list_;
};

/// An R list in the making.
class Record {
 public:
  /// For whatever cpp11 converts: numbers, text, vectors of them, and R's own values.
  template <class Value>
  Record& add(const char* name, const Value& value) {
    members_.emplace_back(name, cpp11::as_sexp(value));
    return *this;
  }
  /// Adds nothing if the value is not set.
  template <class Value>
  Record& add(const char* name, const std::optional<Value>& value) {
    return value ? add(name, *value) : *this;
  }
  Record& add(const char* name, std::string_view text) { return add(name, std::string(text)); }
  Record& add(const char* name, const arma::vec& values);
  Record& add(const char* name, const arma::mat& values);
  /// Indices from 0 become R's positions.
  Record& add(const char* name, const arma::uvec& indices);
  Record& add(const char* name, const Record& record) { return add(name, record.list()); }
  Record& add(const char* name, const std::vector<Record>& records);

  [[nodiscard]] cpp11::sexp list() const;

 private:
  std::vector<std::pair<std::string, cpp11::sexp>> members_;
};

}  // namespace navereg::r
