#include "report/resamples.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>

#include "message/refuse.hpp"
#include "message/text.hpp"
#include "report/beliefs.hpp"
#include "report/page/html.hpp"
#include "report/svg.hpp"

namespace navereg::report {
namespace resamples {
namespace {

constexpr std::size_t kMostListed = 20;
constexpr std::size_t kMostDrawn = 20;
constexpr std::size_t kMostRows = 100;
constexpr std::size_t kNameLength = 24;
constexpr std::size_t kLettersWide = 21;
constexpr double kBeyondFinite = 1.5;

std::string percent(double share) { return fmt::format("{:.0f}%", 100 * share); }

/// Dashes for the interval, o for the fit and | for zero, on a scale from `least` to `most`.
std::string in_letters(const arma::rowvec& effect, double least, double most) {
  const auto place = [&](double value) {
    const double fraction = (value - least) / (most - least);
    if (!std::isfinite(fraction)) return std::size_t{0};
    return static_cast<std::size_t>(
        std::lround(std::clamp(fraction, 0.0, 1.0) * (kLettersWide - 1)));
  };
  std::string letters(kLettersWide, ' ');
  for (std::size_t k = place(effect[0]); k <= place(effect[2]); ++k) letters[k] = '-';
  letters[place(0.0)] = '|';
  letters[place(effect[1])] = 'o';
  return letters;
}

}  // namespace
}  // namespace resamples

BootstrapView::BootstrapView(const View& view, const Bootstrap& bootstrap)
    : view_(view),
      bootstrap_(bootstrap),
      beta_(view.fit.model.coefficients()),
      standing_(beta_.n_elem, arma::fill::zeros) {
  if (bootstrap.lower.n_elem != beta_.n_elem) {
    regression::refuse("the length of bootstrap", bootstrap.lower.n_elem,
                       fmt::format("be the model's number of features, {}", beta_.n_elem));
  }
  effects_ = arma::join_rows(bootstrap.lower, beta_, bootstrap.upper);
  if (!view.results.data.spreads.empty()) effects_.each_col() %= view.results.data.spreads;
  // An interval with no end is drawn to beyond all that have one.
  const arma::vec finite = effects_(arma::find_finite(effects_));
  const double edge = finite.empty() ? 1.0 : resamples::kBeyondFinite * arma::abs(finite).max();
  effects_.replace(arma::datum::inf, edge);
  effects_.replace(-arma::datum::inf, -edge);
  const std::vector<FeatureBelief> beliefs = beliefs_about(view.results, view.fit.model);
  for (std::size_t j = 0; j < beliefs.size(); ++j) {
    if (beliefs[j].outcome != Outcome::contradicted) continue;
    standing_[j] = arma::any(bootstrap.firm_contradictions == j) ? kFirm : kWithinNoise;
  }
}

std::string BootstrapView::method() const {
  std::string text = fmt::format(
      "{} of {}{}, with lambda {}.", svg::counted(bootstrap_.resamples, "resample"),
      to_string(bootstrap_.unit), bootstrap_.unit == Bootstrap::Unit::blocks ? " of time" : "",
      bootstrap_.reselected ? "chosen again on each" : "held fixed");
  if (bootstrap_.failed > 0)
    text += fmt::format(" Another {} could not be fitted.", bootstrap_.failed);
  return text;
}

std::string BootstrapView::verdicts() const {
  std::vector<std::string> sentences;
  for (const auto& [standing, words] : {std::pair{kFirm, "Firmly contradicted"},
                                        std::pair{kWithinNoise, "Contradicted within noise"}}) {
    std::vector<std::string> names;
    for (const arma::uword j : arma::uvec(arma::find(standing_ == standing)))
      names.push_back(table::printable(view_.feature_labels[j]));
    if (!names.empty())
      sentences.push_back(
          fmt::format("{}: {}.", words, table::list_some(names, resamples::kMostListed)));
  }
  return fmt::format("{}", fmt::join(sentences, " "));
}

arma::uvec BootstrapView::shown(std::size_t most) const {
  arma::mat sizes = arma::abs(effects_);
  sizes.replace(arma::datum::nan, arma::datum::inf);
  const arma::vec reach = arma::max(sizes, 1);
  arma::uvec order = arma::stable_sort_index(reach, "descend");
  order = arma::uvec(order(arma::stable_sort_index(sizes.col(1).eval()(order), "descend")));
  if (order.n_elem <= most) return order;
  order = arma::uvec(order(arma::stable_sort_index(standing_(order), "descend")));
  return order.head(std::min<std::size_t>(most, arma::accu(reach > 0.0 || standing_ > 0)));
}

std::vector<std::string> BootstrapView::heading() const {
  const double tail = 50 * (1.0 - bootstrap_.level);
  const bool priors = arma::any(view_.fit.penalty.prior);
  return {"feature",
          fmt::format("{:g}%", tail),
          fmt::format("{:g}%", 100 - tail),
          "positive",
          "negative",
          priors ? "at prior" : "zero",
          arma::any(standing_) ? "contradiction" : ""};
}

std::vector<std::string> BootstrapView::cells(arma::uword feature) const {
  constexpr std::array words{"", "within noise", "firm"};
  const auto figure = [](double value) { return fmt::format("{:.4g}", value + 0.0); };
  return {view_.feature_labels[feature],
          figure(bootstrap_.lower[feature]),
          figure(bootstrap_.upper[feature]),
          resamples::percent(bootstrap_.positive[feature]),
          resamples::percent(bootstrap_.negative[feature]),
          resamples::percent(bootstrap_.at_prior[feature]),
          words.at(standing_[feature])};
}

std::vector<std::vector<std::string>> BootstrapView::text_rows(std::size_t most) const {
  const arma::uvec features = shown(most);
  const arma::vec covered =
      arma::join_cols(arma::vectorise(effects_.rows(features)), arma::vec{0.0});
  std::vector<std::vector<std::string>> rows{heading()};
  rows[0].insert(rows[0].end() - 1,
                 fmt::format("{:^{}}", view_.results.data.spreads.empty() ? "" : "x std. dev.",
                             resamples::kLettersWide));
  for (const arma::uword j : features) {
    std::vector<std::string>& row = rows.emplace_back(cells(j));
    row[0] = table::printable(row[0], resamples::kNameLength);
    row.insert(row.end() - 1, resamples::in_letters(effects_.row(j), covered.min(), covered.max()));
  }
  return rows;
}

std::string BootstrapView::plot() const {
  const arma::uvec features = shown(resamples::kMostDrawn);
  std::vector<std::string> names;
  for (const arma::uword j : features)
    names.push_back(svg::shorten(view_.feature_labels[j], resamples::kNameLength));
  svg::Chart chart(
      fmt::format("{:g}% bootstrap intervals", 100 * bootstrap_.level),
      svg::Axis::linear(view_.results.data.spreads.empty()
                            ? "coefficient"
                            : "coefficient × standard deviation of the feature",
                        arma::join_cols(arma::vectorise(effects_.rows(features)), arma::vec{0.0})),
      svg::Axis::categories(names));
  chart.line({0.0, 0.0}, {-1.0, static_cast<double>(features.n_elem)}, {"#5b6575", 1.1, true});
  constexpr std::array colours{svg::kPalette[0], svg::kPalette[1], svg::kPalette[3]};
  for (arma::uword k = 0; k < features.n_elem; ++k) {
    const arma::uword j = features[k];
    const auto y = static_cast<double>(k);
    chart.line({effects_(j, 0), effects_(j, 2)}, {y, y}, {colours.at(standing_[j]), 2.5},
               view_.feature_labels[j]);
    chart.dots({effects_(j, 1)}, {y}, 4.0, colours.at(standing_[j]));
  }
  chart.note("A dot is the fit to all the rows.");
  if (arma::any(standing_))
    chart.note("Red is a firm contradiction of a belief, and orange one within noise.");
  if (features.n_elem < beta_.n_elem)
    chart.note(
        fmt::format("Drawn: {} of {}.", features.n_elem, svg::counted(beta_.n_elem, "feature")));
  return chart.document();
}

std::string BootstrapView::html() const {
  const arma::uvec features = shown(resamples::kMostRows);
  const auto trimmed = [&](std::vector<std::string> all) {
    if (!arma::any(standing_)) all.pop_back();
    return all;
  };
  std::string rows;
  for (const arma::uword j : features)
    rows += html::row(trimmed(cells(j)), standing_[j] == kFirm ? "contradiction" : "");
  std::string out =
      "<h3>How stable the coefficients are</h3>\n" +
      html::paragraph(fmt::format("The model was fitted again to {} {}", method(), kCaution)) +
      html::figure("intervals", plot()) + html::table("bootstrap", trimmed(heading()), rows);
  if (features.n_elem == beta_.n_elem) return out;
  return out + html::paragraph(fmt::format("Not listed: {} with smaller effects.",
                                           svg::counted(beta_.n_elem - features.n_elem, "feature")),
                               "muted");
}

}  // namespace navereg::report
