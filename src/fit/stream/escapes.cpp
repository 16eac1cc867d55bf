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

/// The question for one objective.
class EscapeSearch {
 public:
  EscapeSearch(const StreamedObjective& objective, bool penalised)
      : objective_(objective),
        penalised_(penalised),
        columns_(unheld_columns(objective.costs(), penalised)),
        settled_(columns_.size() == (objective.estimator().intercept ? 1 : 0)) {}

  [[nodiscard]] bool settled() const { return settled_; }
  void settle() { settled_ = true; }
  [[nodiscard]] const std::vector<std::size_t>& escaping() const { return escaping_; }

  /// Answers it for the witnesses, and returns the directions that other rows could rule out.
  std::vector<Probe> directions(const StreamedRows& rows, std::span<const KeptRow> witnesses,
                                const Data& data, const regression::Settings& settings) {
    Problem problem = rows.problem(objective_.set(), data);
    for (std::size_t i = 0; i < witnesses.size(); ++i)
      problem.weights[i] = objective_.set().holds(witnesses[i].block) ? 1.0 : 0.0;
    const regression::Costs costs(objective_.costs().begin(), objective_.costs().end() - 1);
    std::vector<arma::vec> open;
    escaping_ = regression::escaping_features(problem, costs, penalised_, settings, &open);

    std::vector<Probe> probes;
    const auto add = [&](const arma::vec& coefficients, std::size_t wanted) {
      probes.push_back(
          {.rows = objective_.set(), .coefficients = coefficients, .wanted_rows = wanted});
    };
    for (const arma::vec& direction : open)
      add(objective_.direction_in_basis(direction), kObstaclesToCombination);
    for (const double sign : {1.0, -1.0}) {
      for (const arma::vec& direction : idle_directions(problem, columns_))
        add(sign * objective_.direction_in_basis(direction), kObstaclesToFeature);
    }
    decisive_ = probes.size();
    // The worst rows against a combination may all be of one level, so each level is looked at too.
    for (const std::size_t feature : escaping_) {
      arma::vec alone(rows.features() + 1);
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
