#include "report/terms/listing.hpp"

#include <algorithm>

#include "family/family.hpp"
#include "report/terms/measures.hpp"

namespace navereg::report {

Listing::Listing(const View& view)
    : view_(view),
      results_(view.results),
      unnamed_(results_.encoder.columns.empty() ? Encoder::numeric(view.features) : Encoder()),
      terms_(terms_of(results_.encoder.columns.empty() ? unnamed_ : results_.encoder)),
      beta_(view.fit.model.coefficients()),
      spreads_(term_spreads(results_, terms_)),
      beliefs_(beliefs_about(results_, view.fit.model)),
      first_sum_{0} {
  for (const Term& term : terms_) {
    const std::size_t sums = has_summed_effects(term) ? level_effects(term, beta_).size() : 0;
    first_sum_.push_back(first_sum_.back() + sums);
  }
}

const std::string& Listing::heading(std::size_t term) const {
  const EncodedColumn& column = *terms_[term].column;
  return levels_are_the_columns(column) ? view_.term_labels[term] : column.name;
}

bool Listing::multiplies() const {
  return regression::definition(results_.fit.model.family()).link != regression::Link::identity;
}

std::vector<bool> Listing::shown(std::size_t most) const {
  std::vector<bool> flags(beta_.n_elem, beta_.n_elem <= most);
  if (beta_.n_elem <= most) return flags;
  const arma::vec& spreads = results_.data.spreads;
  arma::vec sizes = arma::abs(spreads.empty() ? beta_ : arma::vec(beta_ % spreads));
  sizes.replace(arma::datum::nan, arma::datum::inf);
  for (std::size_t j = 0; j < beliefs_.size(); ++j) {
    if (beliefs_[j].outcome == Outcome::contradicted) sizes[j] = arma::datum::inf;
  }
  const arma::uvec order = ranked(sizes);
  for (std::size_t k = 0; k < std::min<std::size_t>(most, order.n_elem); ++k)
    flags[order[k]] = true;
  return flags;
}

std::vector<ListedEffect> Listing::lines(std::size_t term, const std::vector<bool>& shown) const {
  const auto first = shown.begin() + static_cast<std::ptrdiff_t>(terms_[term].first);
  const auto last = first + static_cast<std::ptrdiff_t>(terms_[term].count);
  if (std::find(first, last, true) == last) return {};
  // A step of zero still has an effect, which is that of the level below it.
  const bool whole = has_summed_effects(terms_[term]) && has_points(*terms_[term].column);
  std::vector<ListedEffect> listed;
  const std::vector<LevelEffect> all = level_effects(terms_[term], beta_);
  for (std::size_t k = 0; k < all.size(); ++k) {
    const std::optional<std::size_t> feature = all[k].feature;
    if (whole || !feature || shown[*feature]) listed.push_back({all[k], interval(term, k, all[k])});
  }
  return listed;
}

std::optional<Interval> Listing::interval(std::size_t term, std::size_t index,
                                          const LevelEffect& line) const {
  if (!results_.bootstrap || !line.feature) return std::nullopt;
  const Bootstrap& bootstrap = *results_.bootstrap;
  if (effects_are_coefficients(*terms_[term].column))
    return Interval{bootstrap.lower(*line.feature), bootstrap.upper(*line.feature)};
  const bool resampled =
      has_summed_effects(terms_[term]) && bootstrap.combination_lower.n_elem == first_sum_.back();
  if (!resampled) return std::nullopt;
  const std::size_t row = first_sum_[term] + index;
  return Interval{bootstrap.combination_lower(row), bootstrap.combination_upper(row)};
}

}  // namespace navereg::report
