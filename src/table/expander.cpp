#include "table/expander.hpp"

namespace navereg::table {
namespace {

/// How many of its features a typical row fills.
std::size_t usual_entries(const EncodedColumn& column) {
  std::size_t entries = 1;
  for (const EncodedColumn& factor : column.factors) entries *= usual_entries(factor);
  return column.ordered || !column.cuts.empty() ? (column.features() + 1) / 2 : entries;
}

}  // namespace

Expander::Expander(Encoder encoder, std::vector<Origin> origins, std::size_t numbers)
    : encoder_(std::move(encoder)),
      origins_(std::move(origins)),
      starts_{0},
      numeric_(origins_.size() == numbers) {
  for (std::size_t k = 0; k < origins_.size(); ++k) {
    const EncodedColumn& column = encoder_.columns[k];
    starts_.push_back(starts_.back() + column.features());
    if (!column.factors.empty()) interactions_.push_back(k);
    numeric_ = numeric_ && is_plain_number(column) && origins_[k].index == k;
  }
}

bool Expander::suits_sparse(double rows) const {
  constexpr std::size_t few_features = 200;
  constexpr double large_matrix = 1e8;
  std::size_t filled = 0;
  for (const EncodedColumn& column : encoder_.columns) filled += usual_entries(column);
  const std::size_t ratio = rows * static_cast<double>(features()) > large_matrix ? 4 : 20;
  return features() > few_features && features() > ratio * filled;
}

const Expander::Entries& Expander::products(const EncodedColumn& term, const Origin& origin,
                                            const double* numbers,
                                            const std::uint32_t* codes) const {
  products_.assign(1, {0, 1.0});
  std::size_t stride = 1;
  for (std::size_t f = 0; f < term.factors.size(); ++f) {
    const EncodedColumn& factor = term.factors[f];
    products_.swap(earlier_products_);
    products_.clear();
    const auto multiply = [&](std::size_t k, double value) {
      if (value == 0.0) return;
      for (const auto& [j, product] : earlier_products_)
        products_.emplace_back(j + k * stride, product * value);
    };
    visit_column(factor, origin.factors[f], numbers, codes, multiply, [&](std::size_t count) {
      for (std::size_t k = 0; k < count; ++k) multiply(k, factor.means[k]);
    });
    stride *= factor.features();
  }
  return products_;
}

void Expander::count_products(const double* numbers, const std::uint32_t* codes,
                              Encoder& counted) const {
  for (const std::size_t k : interactions_) {
    std::vector<std::size_t>& rows = counted.columns[k].rows;
    rows.resize(starts_[k + 1] - starts_[k]);
    for (const auto& entry : products(encoder_.columns[k], origins_[k], numbers, codes))
      ++rows[entry.first];
  }
}

}  // namespace navereg::table
