#include "fit/stacked/twins.hpp"

namespace navereg::regression {
namespace {

/// Any order that puts identical columns side by side.
bool entries_precede(const Matrix::Entries& a, const Matrix::Entries& b) {
  if (a.values.size() != b.values.size()) return a.values.size() < b.values.size();
  for (std::size_t e = 0; e < a.values.size(); ++e) {
    if (a.row(e) != b.row(e)) return a.row(e) < b.row(e);
    if (a.values[e] != b.values[e]) return a.values[e] < b.values[e];
  }
  return false;
}

bool is_plain_l1(const Cost& cost) {
  const auto is_straight = [](const Piece& piece) {
    return piece.slope > 0.0 && piece.ridge == 0.0;
  };
  return cost.outer == nullptr && is_straight(cost.up) && is_straight(cost.down);
}

bool same_l1_cost(const Cost& a, const Cost& b) {
  const bool same_slopes = a.up.slope == b.up.slope && a.down.slope == b.down.slope;
  return same_slopes && is_plain_l1(a) && is_plain_l1(b);
}

}  // namespace

std::vector<Twin> twin_features(const Matrix& x) {
  if (!x.sparse()) return {};
  arma::vec unused;
  std::vector<Matrix::Entries> columns;
  std::vector<arma::uword> order;
  for (arma::uword j = 0; j < x.cols(); ++j) {
    columns.push_back(x.entries(j, unused));
    if (!columns.back().values.empty()) order.push_back(j);
  }
  const auto precedes = [&](arma::uword a, arma::uword b) {
    return entries_precede(columns[a], columns[b]);
  };
  std::ranges::stable_sort(order, precedes);

  std::vector<Twin> twins;
  for (std::size_t first = 0, next = 1; next < order.size(); ++next) {
    if (precedes(order[first], order[next])) {
      first = next;
    } else {
      twins.push_back({order[next], order[first]});
    }
  }
  return twins;
}

std::vector<Twin> twin_coefficients(std::span<const Twin> features, std::size_t outputs,
                                    const Costs& costs) {
  std::vector<Twin> twins;
  for (const auto [copy, original] : features) {
    for (std::size_t k = 0; k < outputs; ++k) {
      const Twin twin{copy * outputs + k, original * outputs + k};
      if (same_l1_cost(costs[twin.copy], costs[twin.original])) twins.push_back(twin);
    }
  }
  return twins;
}

}  // namespace navereg::regression
