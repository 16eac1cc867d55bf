#include "values.hpp"

#include <algorithm>
#include <cmath>

namespace navereg::r {
namespace {

/// Above this, doubles skip some whole numbers.
constexpr double largest_count = 9007199254740992.0;

[[noreturn]] void refuse_type(const char* name, const std::string& wanted) {
  refuse("`" + std::string(name) + "` must be " + wanted);
}

bool holds_numbers(SEXP value) {
  return TYPEOF(value) == REALSXP || (TYPEOF(value) == INTSXP && Rf_isFactor(value) == FALSE);
}

cpp11::sexp copy_of_numbers(const arma::mat& values) {
  cpp11::sexp copy = cpp11::safe[Rf_allocVector](REALSXP, static_cast<R_xlen_t>(values.n_elem));
  std::copy(values.begin(), values.end(), REAL(copy));
  return copy;
}

}  // namespace

void refuse(const std::string& problem) { throw SettingsError(Message{{problem}}); }

std::vector<Fields> Fields::each(const char* name) const {
  std::vector<Fields> members;
  if (!has(name)) return members;
  for (SEXP member : cpp11::list(get(name))) members.emplace_back(member);
  return members;
}

std::optional<double> Fields::number(const char* name) const {
  if (!has(name)) return std::nullopt;
  if (!holds_numbers(get(name)) || Rf_xlength(get(name)) != 1) refuse_type(name, "one number");
  const double value = Rf_asReal(get(name));
  if (std::isnan(value)) refuse_type(name, "one number, and not NA");
  return value;
}

std::optional<std::size_t> Fields::count(const char* name) const {
  const std::optional<double> value = number(name);
  if (!value) return std::nullopt;
  if (*value < 0 || *value > largest_count || *value != std::floor(*value))
    refuse_type(name, "a whole number, 0 or more");
  return static_cast<std::size_t>(*value);
}

std::optional<bool> Fields::flag(const char* name) const {
  if (!has(name)) return std::nullopt;
  SEXP value = get(name);
  if (TYPEOF(value) != LGLSXP || Rf_xlength(value) != 1 || LOGICAL_ELT(value, 0) == NA_LOGICAL)
    refuse_type(name, "TRUE or FALSE");
  return LOGICAL_ELT(value, 0) != 0;
}

std::optional<std::string> Fields::text(const char* name) const {
  if (!has(name)) return std::nullopt;
  if (TYPEOF(get(name)) != STRSXP || Rf_xlength(get(name)) != 1) refuse_type(name, "one string");
  return texts(name)[0];
}

arma::vec Fields::numbers(const char* name) const {
  if (!has(name)) return {};
  if (!holds_numbers(get(name))) refuse_type(name, "numeric");
  const cpp11::sexp doubles = cpp11::safe[Rf_coerceVector](get(name), REALSXP);
  arma::vec values(cpp11::safe[REAL_RO](doubles), static_cast<arma::uword>(Rf_xlength(doubles)));
  // R's NA is a signalling NaN, whose bits the library need not meet.
  values.replace(arma::datum::nan, arma::datum::nan);
  return values;
}

std::vector<std::string> Fields::texts(const char* name) const {
  std::vector<std::string> values;
  if (!has(name)) return values;
  if (TYPEOF(get(name)) != STRSXP) refuse_type(name, "text");
  for (R_xlen_t k = 0; k < Rf_xlength(get(name)); ++k) {
    SEXP value = cpp11::safe[STRING_ELT](get(name), k);
    if (value == NA_STRING) refuse_type(name, "text, and not NA");
    values.emplace_back(cpp11::safe[Rf_translateCharUTF8](value));
  }
  return values;
}

arma::uvec Fields::indices(const char* name) const {
  return arma::conv_to<arma::uvec>::from(arma::vec(numbers(name) - 1));
}

arma::mat Fields::matrix(const char* name) const {
  if (!has(name)) return {};
  arma::mat values = numbers(name);
  values.reshape(Rf_nrows(get(name)), Rf_ncols(get(name)));
  return values;
}

std::size_t Fields::position_among(const char* name,
                                   const std::vector<std::string_view>& words) const {
  const std::string word = text(name).value_or("");
  const auto found = std::ranges::find(words, word);
  if (found != words.end()) return static_cast<std::size_t>(found - words.begin());
  std::string listed;
  for (const std::string_view known : words)
    listed += (listed.empty() ? "" : ", ") + in_quotes(known);
  refuse_type(name, "one of " + listed + ", and not " + in_quotes(word));
}

Record& Record::add(const char* name, const arma::vec& values) {
  return add(name, copy_of_numbers(values));
}

Record& Record::add(const char* name, const arma::mat& values) {
  cpp11::sexp copy = copy_of_numbers(values);
  copy.attr("dim") = std::vector{static_cast<int>(values.n_rows), static_cast<int>(values.n_cols)};
  return add(name, copy);
}

Record& Record::add(const char* name, const arma::uvec& indices) {
  std::vector<int> positions;
  for (const arma::uword index : indices) positions.push_back(static_cast<int>(index) + 1);
  return add(name, positions);
}

Record& Record::add(const char* name, const std::vector<Record>& records) {
  const cpp11::sexp all = cpp11::safe[Rf_allocVector](VECSXP, std::ssize(records));
  for (R_xlen_t k = 0; const Record& record : records) SET_VECTOR_ELT(all, k++, record.list());
  return add(name, all);
}

cpp11::sexp Record::list() const {
  cpp11::sexp all = cpp11::safe[Rf_allocVector](VECSXP, std::ssize(members_));
  std::vector<std::string> names;
  for (const auto& [name, value] : members_) {
    SET_VECTOR_ELT(all, std::ssize(names), value);
    names.push_back(name);
  }
  all.attr("names") = names;
  return all;
}

}  // namespace navereg::r
