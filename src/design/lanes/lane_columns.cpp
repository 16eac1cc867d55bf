#include "design/lanes/lane_columns.hpp"

#include <numeric>

#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

using linalg::kLaneCount;
using linalg::LaneDoubles;

/// A Gram matrix is only read, where rows are read and written. So it pays even with this many
/// times their entries, if forming it takes no more than kMostGramWork products for each of those.
constexpr std::size_t kMostGramEntries = 3;
constexpr std::size_t kMostGramWork = 16;
constexpr std::size_t kGramPieces = 4;

/// Lines first, …, last − 1 of the Gram matrix of `columns`, or nothing if they would have more
/// than `most` entries.
std::optional<linalg::Compressed> gram_lines(const linalg::Compressed& columns,
                                             const linalg::Compressed& rows, std::size_t first,
                                             std::size_t last, std::size_t most) {
  linalg::Compressed gram;
  std::vector<double> sums(columns.lines(), 0.0);
  std::vector<std::uint32_t> met(columns.lines() + 1);
  std::vector<char> is_met(columns.lines(), 0);
  for (std::size_t k = first; k < last; ++k) {
    std::size_t count = 0;
    for (std::size_t e = columns.starts[k]; e < columns.starts[k + 1]; ++e) {
      const std::uint32_t row = columns.places[e];
      const double value = columns.values[e];
      for (std::size_t f = rows.starts[row], end = rows.starts[row + 1]; f < end; ++f) {
        const std::uint32_t other = rows.places[f];
        sums[other] += value * rows.values[f];
        met[count] = other;
        count += std::exchange(is_met[other], 1) == 0 ? 1 : 0;
      }
    }
    for (const std::uint32_t other : std::span(met).first(count)) {
      gram.add(other, std::exchange(sums[other], 0.0));
      is_met[other] = 0;
    }
    gram.end_line();
    if (gram.places.size() > most) return std::nullopt;
  }
  return gram;
}

std::optional<linalg::Compressed> sparse_gram(const linalg::Compressed& columns,
                                              std::size_t row_count, std::size_t threads) {
  const std::size_t entries = columns.places.size();
  std::vector<std::size_t> lengths(row_count, 0);
  for (const std::uint32_t row : columns.places) ++lengths[row];
  const std::size_t work =
      std::inner_product(lengths.begin(), lengths.end(), lengths.begin(), std::size_t{0});
  if (work > kMostGramWork * entries) return std::nullopt;

  const linalg::Compressed rows = columns.transposed(row_count);
  const auto line_at = [&](std::size_t piece) -> std::size_t {
    if (piece == kGramPieces) return columns.lines();
    return std::ranges::lower_bound(columns.starts, entries * piece / kGramPieces) -
           columns.starts.begin();
  };
  std::array<std::optional<linalg::Compressed>, kGramPieces> pieces;
  linalg::parallel_for(kGramPieces, threads, [&](std::size_t piece) {
    pieces.at(piece) =
        gram_lines(columns, rows, line_at(piece), line_at(piece + 1), kMostGramEntries * entries);
  });
  linalg::Compressed gram;
  for (const std::optional<linalg::Compressed>& piece : pieces) {
    if (!piece) return std::nullopt;
    for (std::size_t line = 0; line < piece->lines(); ++line) gram.add_line(*piece, line);
  }
  if (gram.places.size() > kMostGramEntries * entries) return std::nullopt;
  return gram;
}

/// For each column, its one value if it has only one, and otherwise 0.
arma::vec indicator_units(const linalg::Compressed& columns) {
  arma::vec units(columns.lines(), arma::fill::zeros);
  for (std::size_t k = 0; k < columns.lines(); ++k) {
    const auto values = std::span(columns.values).subspan(columns.starts[k], columns.length(k));
    const bool alike = std::ranges::adjacent_find(values, std::not_equal_to()) == values.end();
    if (alike && !values.empty()) units[k] = values[0];
  }
  return units;
}

}  // namespace

LaneColumns::LaneColumns(const Design& design, const arma::vec& weights, bool fixed_weights,
                         bool intercept)
    : weights_(weights), fixed_weights_(fixed_weights), features_(design.cols()) {
  linalg::Compressed stored = design.compress(weights, shifts_);
  dependences_ = find_dependences(stored, indicator_units(stored), weights.n_elem, intercept);

  if (fixed_weights) {
    const arma::vec roots = arma::sqrt(weights);
    for (std::size_t e = 0; e < stored.values.size(); ++e)
      stored.values[e] *= roots[stored.places[e]];
    if (auto gram = sparse_gram(stored, weights.n_elem, design.threads())) {
      stored = std::move(*gram);
      gram_ = true;
      linalg::Compressed identity;
      for (std::size_t k = 0; k < size(); ++k, identity.end_line()) identity.add(k, 1.0);
      identity_ = LaneLines(std::move(identity));
    }
  }
  put_short_lines_first(stored);
}

void LaneColumns::put_short_lines_first(const linalg::Compressed& lines) {
  std::iota(features_.begin(), features_.end(), 0);
  std::ranges::stable_sort(features_, {}, [&](arma::uword j) { return lines.length(j); });
  shifts_ = arma::vec(shifts_(arma::uvec(features_)));
  std::vector<std::uint32_t> position(size());
  linalg::Compressed sorted;
  sorted.places.reserve(lines.places.size());
  sorted.values.reserve(lines.places.size());
  for (std::uint32_t k = 0; k < size(); ++k) {
    sorted.add_line(lines, features_[k]);
    position[features_[k]] = k;
  }
  const auto renumber = [&](std::vector<std::uint32_t>& columns) {
    for (std::uint32_t& column : columns) column = position[column];
  };
  for (Dependence& dependence : dependences_) renumber(dependence.columns);
  if (gram_) renumber(sorted.places);
  gather_ = LaneLines(std::move(sorted));
}

void LaneColumns::combine(Indices columns, const arma::mat& vectors,
                          std::vector<LaneDoubles>& state) const {
  state.assign(state_size(), {});
  linalg::in_registers<double>([&]<typename Doubles> {
    for (std::size_t k = 0; k < columns.size(); ++k)
      scatter().add(columns[k], Doubles::load(vectors.colptr(k)), state.data());
  });
}

void LaneColumns::correlate(Indices columns, const std::vector<LaneDoubles>& state,
                            const LaneDoubles& total, arma::mat& out) const {
  out.set_size(kLaneCount, columns.size());
  linalg::in_registers<double>([&]<typename Doubles> {
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const Doubles product = gather_.dot<Doubles>(columns[k], state.data());
      (product - Doubles(total) * shifts_[columns[k]]).store(out.colptr(k));
    }
  });
}

arma::mat LaneColumns::gram_block(Indices columns) const {
  arma::mat block(columns.size(), columns.size());
  std::vector<LaneDoubles> state;
  arma::mat products;
  for (std::size_t first = 0; first < columns.size(); first += kLaneCount) {
    const Indices some = columns.subspan(first, std::min(kLaneCount, columns.size() - first));
    combine(some, arma::eye(kLaneCount, some.size()), state);
    for (std::size_t i = 0; i < state.size() && !fixed_weights_; ++i) {
      for (double& entry : state[i]) entry *= weights_[i];
    }
    LaneDoubles means{};
    for (std::size_t lane = 0; lane < some.size(); ++lane) means[lane] = shifts_[some[lane]];
    correlate(columns, state, means, products);
    block.rows(first, first + some.size() - 1) = products.head_rows(some.size());
  }
  return block;
}

}  // namespace navereg::regression
