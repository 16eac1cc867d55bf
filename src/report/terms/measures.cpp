#include "report/terms/measures.hpp"

#include <algorithm>

#include "design/matrix.hpp"
#include "fit/access.hpp"

namespace navereg::report {
namespace {

/// One pass over the rows gives the contributions of this many terms.
constexpr std::size_t kTermsInPass = 8;
constexpr std::size_t kMostMeasuredTerms = 32 * kTermsInPass;
constexpr std::size_t kMostSeriesTerms = 12;
/// A longer series is averaged over runs of rows.
constexpr std::size_t kMostSeriesPoints = 400;
constexpr std::size_t kMostSummedFeatures = 200;

bool has_carry(const Expression& expression) {
  return expression.kind == Expression::Kind::carry ||
         std::ranges::any_of(expression.arguments, has_carry);
}

bool carries_over(const EncodedColumn& term) {
  return (term.value && has_carry(*term.value)) || std::ranges::any_of(term.factors, carries_over);
}

/// Whether the rows follow one another in time. Rows in groups may be several series.
bool is_series(const Results& results) {
  if (results.data.streamed) return false;
  if (results.options.time_series && results.options.groups.empty()) return true;
  return std::ranges::any_of(results.encoder.columns, carries_over);
}

/// A column for each of the chosen terms.
arma::mat contributions_of_terms(const Data& rows, const Results& results,
                                 const std::vector<Term>& terms, const arma::uvec& chosen) {
  const arma::vec beta = results.fit.model.coefficients();
  arma::mat vectors(chosen.n_elem, beta.n_elem, arma::fill::zeros);
  for (arma::uword k = 0; k < chosen.n_elem; ++k) {
    const Term& term = terms[chosen[k]];
    for (std::size_t j = term.first; j < term.first + term.count; ++j) vectors(k, j) = beta[j];
  }
  arma::mat products;
  detail::Access::x(rows).combine(vectors, products, 1);
  return products.t();
}

arma::vec row_shares(const Data& rows) {
  const arma::vec& weights = detail::Access::weights(rows);
  const arma::vec sizes =
      weights.empty() ? arma::vec(rows.rows(), arma::fill::ones) : weights / weights.max();
  return sizes / arma::accu(sizes);
}

/// A term with one coefficient in use needs no pass: its spread follows from that feature's.
arma::vec measured_spreads(const Data& rows, const Results& results,
                           const std::vector<Term>& terms) {
  arma::vec spreads = term_spreads(results, terms);
  const arma::vec beta = results.fit.model.coefficients();
  std::vector<arma::uword> wanted;
  for (const arma::uword t : ranked(spreads)) {
    if (wanted.size() == kMostMeasuredTerms) break;
    if (terms[t].count > 1 && arma::accu(terms[t].part(beta) != 0.0) > 1) wanted.push_back(t);
  }
  if (wanted.empty()) return spreads;
  const arma::vec shares = row_shares(rows);
  for (std::size_t first = 0; first < wanted.size(); first += kTermsInPass) {
    const arma::uvec chosen(&wanted[first], std::min(kTermsInPass, wanted.size() - first));
    const arma::mat parts = contributions_of_terms(rows, results, terms, chosen);
    for (arma::uword k = 0; k < chosen.n_elem; ++k)
      spreads[chosen[k]] =
          regression::summarise(parts.colptr(k), shares.memptr(), parts.n_rows).deviation;
  }
  return spreads;
}

arma::vec fitted_values(const Data& rows, const Model& model) {
  arma::mat products;
  detail::Access::x(rows).combine(model.coefficients().t(), products, 1);
  arma::vec eta = products.t() + model.intercept();
  if (const arma::vec& offset = detail::Access::offset(rows); !offset.empty()) eta += offset;
  return eta.transform([&model](double value) { return mean_response(model.family(), value); });
}

detail::Measures::Series series_of(const Data& rows, const Results& results,
                                   const std::vector<Term>& terms) {
  const arma::uvec order = ranked(results.data.measures.term_spreads);
  const arma::uvec chosen =
      arma::sort(order.head(std::min<std::size_t>(order.n_elem, kMostSeriesTerms)));
  if (chosen.empty()) return {};
  const arma::mat parts = contributions_of_terms(rows, results, terms, chosen);
  const std::size_t run = (parts.n_rows + kMostSeriesPoints - 1) / kMostSeriesPoints;
  const std::size_t points = (parts.n_rows + run - 1) / run;
  const arma::mat all = arma::join_rows(parts, results.data.actual, results.data.measures.fitted);
  arma::mat averaged(points, all.n_cols);
  for (std::size_t k = 0; k < points; ++k)
    averaged.row(k) =
        arma::mean(all.rows(k * run, std::min<std::size_t>((k + 1) * run, all.n_rows) - 1), 0);
  return {.terms = chosen,
          .rows_in_point = run,
          .contributions = averaged.head_cols(chosen.n_elem),
          .actual = averaged.col(chosen.n_elem),
          .fitted = averaged.col(chosen.n_elem + 1),
          .totals = arma::sum(parts, 0).t()};
}

}  // namespace

void describe_weights(const Data& rows, DataSummary& data) {
  // A frame's rows that are left out have the weight 0, which is no weighting of the others.
  const arma::vec& weights = detail::Access::weights(rows);
  data.measures.weighted = !weights.empty() && weights.max() > arma::min(arma::nonzeros(weights));
  data.measures.has_offset = arma::any(detail::Access::offset(rows));
}

void measure_terms(const Data& rows, Results& results) {
  DataSummary& data = results.data;
  describe_weights(rows, data);
  if (!results.selected && results.fit.path.size() > 1) return;
  data.actual = detail::Access::y(rows);
  data.weights = detail::Access::weights(rows);
  data.measures.offset = detail::Access::offset(rows);
  const bool series = is_series(results);
  if (series || results.fit.held_out.empty())
    data.measures.fitted = fitted_values(rows, results.fit.model);
  const std::vector<Term> terms = terms_of(results.encoder);
  if (terms.empty()) return;
  data.measures.term_spreads = measured_spreads(rows, results, terms);
  if (series) data.measures.series = series_of(rows, results, terms);
}

arma::vec term_spreads(const Results& results, const std::vector<Term>& terms) {
  const DataSummary& data = results.data;
  if (data.measures.term_spreads.n_elem == terms.size()) return data.measures.term_spreads;
  if (data.spreads.empty()) return {};
  const arma::vec scaled = results.fit.model.coefficients() % data.spreads;
  arma::vec spreads(terms.size(), arma::fill::zeros);
  for (std::size_t t = 0; t < terms.size(); ++t) {
    for (std::size_t k = 0; k < terms[t].count; ++k)
      spreads[t] = std::hypot(spreads[t], scaled[terms[t].first + k]);
  }
  return spreads;
}

arma::uvec ranked(const arma::vec& spreads) {
  const arma::uvec varying = arma::find(spreads > 0.0);
  return varying(arma::stable_sort_index(spreads(varying), "descend"));
}

bool has_summed_effects(const Term& term) {
  return !effects_are_coefficients(*term.column) && term.count <= kMostSummedFeatures;
}

arma::sp_mat summed_effects(const Encoder& encoder) {
  std::vector<arma::uword> places;
  std::vector<double> values;
  std::size_t first_row = 0;
  for (const Term& term : terms_of(encoder)) {
    if (!has_summed_effects(term)) continue;
    // Effects are linear in the coefficients, so each feature's column is the effects of a 1 there.
    const Term alone{term.column, 0, term.count, term.means};
    const arma::mat units = arma::eye(term.count, term.count);
    for (std::size_t j = 0; j < term.count; ++j) {
      for (std::size_t row = first_row;
           const LevelEffect& line : level_effects(alone, units.col(j))) {
        places.insert(places.end(), {row++, term.first + j});
        values.push_back(line.effect);
      }
    }
    first_row += level_effects(alone, arma::zeros(term.count)).size();
  }
  if (values.empty()) return {};
  return {arma::umat(places.data(), 2, values.size()), arma::vec(values), first_row,
          encoder.features()};
}

}  // namespace navereg::report
