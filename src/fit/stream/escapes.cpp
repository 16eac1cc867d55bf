#include "fit/stream/escapes.hpp"

#include <set>

#include "fit/existence.hpp"
#include "linalg/cholesky.hpp"

namespace navereg::streamed {
namespace {

using regression::Problem;

/// How many rows a pass brings back against a direction that combines many features, and against
/// one that is about a single feature.
constexpr std::size_t kObstaclesToCombination = 256;
constexpr std::size_t kObstaclesToFeature = 4;
/// Each round rules out all the directions that it tries, and a few rounds usually settle them all.
constexpr int kMostObstacleRounds = 20;

/// The features that cost nothing far out on some side, after the intercept if there is one.
std::vector<arma::uword> unheld_columns(const regression::Costs& costs, bool penalised) {
  std::vector<arma::uword> columns;
  for (arma::uword k = 0; k < costs.size(); ++k) {
    const arma::uword j = (k + costs.size() - 1) % costs.size();
    const auto unheld = [&](double sign) {
      const regression::Piece last = costs[j].last_piece(sign);
      return penalised ? last.free() : last.allowed();
    };
    if (unheld(1.0) || unheld(-1.0)) columns.push_back(j);
  }
  return columns;
}

/// A direction for each of those columns that the ones before it span on the problem's rows. None
/// of these moves the η of any such row.
std::vector<arma::vec> idle_directions(const Problem& problem,
                                       const std::vector<arma::uword>& columns) {
  const arma::mat gram = problem.gram_of(columns);
  const arma::uvec kept = linalg::independent_columns(
      gram, [&](std::size_t column, double pivot, std::size_t /*kept*/) {
        return pivot > regression::kSafePivot * gram(column, column) ? pivot : 0.0;
      });
  arma::mat factor = gram(kept, kept);
  if (kept.n_elem == columns.size() || !linalg::factor_cholesky(factor)) return {};
  std::vector<arma::vec> directions;
  for (arma::uword k = 0; k < columns.size(); ++k) {
    if (std::ranges::binary_search(kept, k)) continue;
    arma::vec parts = gram(kept, arma::uvec{k});
    linalg::solve_lower(factor, parts.memptr());
    linalg::solve_upper(factor, parts.memptr());
    arma::vec& direction = directions.emplace_back(problem.features() + 1);
    direction[columns[k]] = 1.0;
    for (arma::uword at = 0; at < kept.n_elem; ++at) direction[columns[kept[at]]] = -parts[at];
  }
  return directions;
}

/// A row for each witness of the set and each class but its own, with what each coefficient adds to
/// its own class's predictor less the other's. Their y is 1, but for a last row that mirrors the
/// one before it, so that a logistic fit has both classes.
Data contrasts_of(std::span<const KeptRow> witnesses, const TrainingSet& set, std::size_t features,
                  std::size_t classes) {
  std::vector<KeptRow> contrasts;
  for (const KeptRow& row : witnesses) {
    const auto own = static_cast<std::size_t>(row.y);
    for (std::size_t other = 0; other < classes && set.holds(row.block); ++other) {
      if (other == own) continue;
      KeptRow& contrast = contrasts.emplace_back(KeptRow{.y = 1.0, .weight = 1.0});
      const auto add = [&](std::size_t column, double value) {
        for (const std::size_t k : {std::min(own, other), std::max(own, other)}) {
          contrast.columns.push_back(static_cast<std::uint32_t>(column * classes + k));
          contrast.values.push_back(k == own ? value : -value);
        }
      };
      for (std::size_t k = 0; k < row.columns.size(); ++k) add(row.columns[k], row.values[k]);
      add(features, 1.0);
    }
  }
  KeptRow mirrored = contrasts.at(contrasts.size() - 1);
  mirrored.y = 0.0;
  for (double& value : mirrored.values) value = -value;
  contrasts.push_back(std::move(mirrored));
  return data_of(contrasts, (features + 1) * classes, true);
}

/// The question for one objective.
class EscapeSearch {
 public:
  EscapeSearch(const StreamedObjective& objective, bool penalised)
      : objective_(objective),
        penalised_(penalised),
        columns_(unheld_columns(objective.costs(), penalised)),
        settled_(std::ranges::none_of(
            columns_, [&](arma::uword j) { return j < objective.problem().features(); })) {}

  [[nodiscard]] bool settled() const { return settled_; }
  void settle() { settled_ = true; }
  [[nodiscard]] const std::vector<std::size_t>& escaping() const { return escaping_; }

  /// Answers it for the witnesses, and returns the directions that other rows could rule out.
  std::vector<Probe> directions(const StreamedRows& rows, std::span<const KeptRow> witnesses,
                                const Data& data, const regression::Settings& settings) {
    const Directions found = rows.outputs() > 1 ? among_contrasts(rows, witnesses, settings)
                                                : among_rows(rows, witnesses, data, settings);
    std::vector<Probe> probes;
    const auto add = [&](const arma::vec& coefficients, std::size_t wanted) {
      probes.push_back(
          {.rows = objective_.set(), .coefficients = coefficients, .wanted_rows = wanted});
    };
    for (const arma::vec& direction : found.open) add(direction, kObstaclesToCombination);
    for (const arma::vec& direction : found.idle) {
      add(direction, kObstaclesToFeature);
      add(-direction, kObstaclesToFeature);
    }
    decisive_ = probes.size();
    // The worst rows against a combination may all be of one level, so each level is looked at too.
    for (const std::size_t feature : escaping_) {
      arma::vec alone(objective_.costs().size());
      for (const double sign : {1.0, -1.0}) {
        alone[feature] = sign;
        add(alone, kObstaclesToFeature);
      }
    }
    return probes;
  }

  /// How many of those directions, from the first, the answer rests on.
  [[nodiscard]] std::size_t decisive() const { return decisive_; }

 private:
  /// In the basis: those in which the witnesses' loss keeps falling, and those that leave it as it
  /// is.
  struct Directions {
    std::vector<arma::vec> open;
    std::vector<arma::vec> idle;

    template <typename Convert>
    void convert(const Convert& to_basis) {
      for (arma::vec& direction : open) direction = to_basis(direction);
      for (arma::vec& direction : idle) direction = to_basis(direction);
    }
  };

  Directions among_rows(const StreamedRows& rows, std::span<const KeptRow> witnesses,
                        const Data& data, const regression::Settings& settings) {
    Problem problem = rows.problem(objective_.set(), data);
    for (std::size_t i = 0; i < witnesses.size(); ++i)
      problem.weights[i] = objective_.set().holds(witnesses[i].block) ? 1.0 : 0.0;
    const regression::Costs costs(objective_.costs().begin(), objective_.costs().end() - 1);
    Directions found{{}, idle_directions(problem, columns_)};
    escaping_ = regression::escaping_features(problem, costs, penalised_, settings, &found.open);
    found.convert(
        [&](const arma::vec& direction) { return objective_.direction_in_basis(direction); });
    return found;
  }

  /// As in memory, the question is whether a logistic fit to the contrasts is separable.
  Directions among_contrasts(const StreamedRows& rows, std::span<const KeptRow> witnesses,
                             const regression::Settings& settings) {
    const Data data = contrasts_of(witnesses, objective_.set(), rows.features(), rows.outputs());
    const Problem problem({.intercept = false, .family = Family::binomial}, data, {},
                          *settings.monitor);
    Directions found{{}, idle_directions(problem, columns_)};
    escaping_ = regression::escaping_features(problem, objective_.costs(), penalised_, settings,
                                              &found.open);
    std::erase_if(escaping_, [&](std::size_t j) { return j >= objective_.problem().features(); });
    const arma::vec spreads = arma::vec(problem.spread).replace(0.0, 1.0);
    found.convert([&](const arma::vec& direction) {
      arma::mat classes = arma::reshape(direction.head(spreads.n_elem) / spreads, rows.outputs(),
                                        rows.features() + 1);
      classes.tail_cols(1) += arma::vec(classes.head_cols(rows.features()) * rows.basis().shift);
      classes.head_cols(rows.features()).each_row() /= rows.basis().scale.t();
      return arma::vec(arma::vectorise(classes));
    });
    return found;
  }

  const StreamedObjective& objective_;
  bool penalised_;
  std::vector<arma::uword> columns_;
  bool settled_;
  std::vector<std::size_t> escaping_;
  std::size_t decisive_ = 0;
};

/// The sample, and the rows that have been found in the way of some direction.
class Witnesses {
 public:
  explicit Witnesses(std::vector<KeptRow> rows) : rows_(std::move(rows)) {
    for (const KeptRow& row : rows_) known_.insert(key(row));
  }
  [[nodiscard]] const std::vector<KeptRow>& rows() const { return rows_; }
  [[nodiscard]] bool lacks_any(const KeptRows& found) const {
    return std::ranges::any_of(found.rows(),
                               [&](const KeptRow& row) { return !known_.contains(key(row)); });
  }
  void add(const KeptRows& found) {
    for (const KeptRow& row : found.rows()) {
      if (known_.insert(key(row)).second) rows_.push_back(row);
    }
  }

 private:
  using Key = std::tuple<std::size_t, double, std::vector<std::uint32_t>, std::vector<double>>;
  static Key key(const KeptRow& row) { return {row.block, row.y, row.columns, row.values}; }

  std::vector<KeptRow> rows_;
  std::set<Key> known_;
};

/// One round. A search is settled once the pass finds no new row against it.
void look_for_obstacles(StreamedRows& rows, std::vector<EscapeSearch>& searches,
                        Witnesses& witnesses, const regression::Settings& settings) {
  const Data data = data_of(witnesses.rows(), rows.features(), rows.basis().sparse);
  std::vector<Probe> probes;
  std::vector<std::size_t> firsts;
  for (EscapeSearch& search : searches) {
    firsts.push_back(probes.size());
    if (search.settled()) continue;
    std::ranges::move(search.directions(rows, witnesses.rows(), data, settings),
                      std::back_inserter(probes));
  }
  const std::vector<KeptRows> found =
      probes.empty() ? std::vector<KeptRows>() : rows.obstacles(std::move(probes));
  for (std::size_t k = 0; k < searches.size(); ++k) {
    if (searches[k].settled()) continue;
    const auto against = std::span(found).subspan(firsts[k], searches[k].decisive());
    if (std::ranges::none_of(against,
                             [&](const KeptRows& some) { return witnesses.lacks_any(some); }))
      searches[k].settle();
  }
  for (const KeptRows& some : found) witnesses.add(some);
}

/// Whether the loss of any row could keep falling. If some could, the sample has such a row.
bool some_row_can_escape(const StreamedRows& rows) {
  if (rows.outputs() > 1) return true;
  const std::unique_ptr<regression::Datafit> datafit = regression::make_datafit(rows.estimator());
  return std::ranges::any_of(rows.sampled_rows(),
                             [&](const KeptRow& row) { return datafit->escape(row.y) != 0; });
}

}  // namespace

std::vector<std::vector<std::size_t>> escaping_features(
    StreamedRows& rows, std::span<const StreamedObjective* const> objectives, bool penalised,
    const regression::Settings& settings) {
  std::vector<EscapeSearch> searches;
  for (const StreamedObjective* objective : objectives)
    searches.emplace_back(*objective, penalised);
  const auto all_settled = [&] { return std::ranges::all_of(searches, &EscapeSearch::settled); };
  if (!all_settled() && some_row_can_escape(rows)) {
    Witnesses witnesses(rows.sampled_rows());
    for (int round = 0; round < kMostObstacleRounds && !all_settled(); ++round)
      look_for_obstacles(rows, searches, witnesses, settings);
  }
  // A direction that rows were still found against proves nothing.
  std::vector<std::vector<std::size_t>> features(searches.size());
  for (std::size_t k = 0; k < searches.size(); ++k) {
    if (searches[k].settled()) features[k] = searches[k].escaping();
  }
  return features;
}

}  // namespace navereg::streamed
