#include "design/design.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// Centring inside a product loses as many digits as the mean has over the spread. Past this ratio
/// the columns are centred once, in a copy.
constexpr double kFarFromZero = 2000.0;

/// Columns are copied in groups that stay in cache until they are scaled.
constexpr std::size_t kAtOnce = 32;

arma::uvec far_columns(const arma::vec& centre, const arma::vec& spread) {
  return arma::find(spread > 0.0 && arma::abs(centre) > kFarFromZero * spread);
}

NAVEREG_VECTORISED void standardise_products(const double* centre, const double* inverse_spread,
                                             const double* __restrict sums, linalg::View products) {
  if (products.rows == 1) {
    for (std::size_t j = 0; j < products.cols; ++j) {
      products.data[j] = (products.data[j] - sums[0] * centre[j]) * inverse_spread[j];
    }
    return;
  }
  for (std::size_t j = 0; j < products.cols; ++j) {
    double* __restrict column = products.col(j);
    const double shift = centre[j];
    const double scale = inverse_spread[j];
    for (std::size_t l = 0; l < products.rows; ++l)
      column[l] = (column[l] - sums[l] * shift) * scale;
  }
}

/// Turns coefficients of Z into coefficients of X, and adds what centring takes away to `shifts`.
NAVEREG_VECTORISED void scale_coefficients(const double* centre, const double* inverse_spread,
                                           linalg::ConstView vectors, linalg::View scaled,
                                           double* __restrict shifts) {
  for (std::size_t j = 0; j < vectors.cols; ++j) {
    const double* __restrict source = vectors.col(j);
    double* __restrict target = scaled.col(j);
    const double shift = centre[j];
    const double scale = inverse_spread[j];
    for (std::size_t l = 0; l < vectors.rows; ++l) {
      target[l] = source[l] * scale;
      shifts[l] += target[l] * shift;
    }
  }
}

}  // namespace

Design::Design(const Matrix& x, arma::vec centre, const arma::vec& spread, std::size_t threads)
    : x_(&x), centre_(std::move(centre)), inverse_spread_(spread), threads_(threads) {
  inverse_spread_.transform([](double value) { return value > 0.0 ? 1.0 / value : 0.0; });
  const arma::uvec far = far_columns(centre_, spread);
  if (far.empty()) return;
  arma::vec shifts(x.cols(), arma::fill::zeros);
  shifts(far) = centre_(far);
  centre_ -= shifts;
  copy_ = x.select(indices(arma::regspace<arma::uvec>(0, x.cols() - 1)), shifts);
  x_ = copy_.get();
}

Design Design::shifted(const arma::vec& shifts) const {
  Design result = *this;
  for (std::size_t j = 0; j < cols(); ++j) {
    if (inverse_spread_[j] > 0.0) result.centre_[j] += shifts[j] / inverse_spread_[j];
  }
  return result;
}

Design Design::select(Indices columns) const {
  Design result;
  result.copy_ = x_->select(columns, arma::zeros(columns.size()));
  result.x_ = result.copy_.get();
  result.threads_ = threads_;
  result.centre_.set_size(columns.size());
  result.inverse_spread_.set_size(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const bool ones = columns[k] == cols();
    result.centre_[k] = ones ? -1.0 : centre_[columns[k]];
    result.inverse_spread_[k] = ones ? 1.0 : inverse_spread_[columns[k]];
  }
  return result;
}

void Design::copy_columns(Indices columns, linalg::View out) const {
  for (std::size_t first = 0; first < columns.size();) {
    if (columns[first] == cols()) {
      std::fill_n(out.col(first++), rows(), 1.0);
      continue;
    }
    std::size_t last = first;
    while (last < columns.size() && last < first + kAtOnce && columns[last] != cols()) ++last;
    x_->copy_columns(columns.subspan(first, last - first), out.columns(first, last - first));
    for (; first < last; ++first) {
      double* column = out.col(first);
      const double shift = centre_[columns[first]];
      const double scale = inverse_spread_[columns[first]];
      for (std::size_t i = 0; i < out.rows; ++i) column[i] = (column[i] - shift) * scale;
    }
  }
}

linalg::Compressed Design::compress(const arma::vec& weights, arma::vec& shifts) const {
  shifts = centre_ % inverse_spread_;
  linalg::Compressed lines;
  arma::vec buffer;
  for (arma::uword j = 0; j < cols(); ++j, lines.end_line()) {
    if (inverse_spread_[j] == 0.0) continue;
    Matrix::Entries entries = x_->entries(j, buffer);
    double scale = inverse_spread_[j];
    if (std::abs(shifts[j]) > kCentredBeyond) {
      buffer.set_size(rows());
      copy_columns({&j, 1}, buffer);
      entries = {{buffer.memptr(), rows()}};
      scale = 1.0;
      shifts[j] = 0.0;
    }
    for (std::size_t e = 0; e < entries.values.size(); ++e) {
      if (weights[entries.row(e)] > 0.0 && entries.values[e] != 0.0)
        lines.add(entries.row(e), entries.values[e] * scale);
    }
  }
  return lines;
}

void Design::correlate(const arma::mat& vectors, arma::mat& out) const {
  x_->correlate(vectors, out, threads_);
  const arma::vec sums = arma::sum(vectors, 1);
  standardise_products(centre_.memptr(), inverse_spread_.memptr(), sums.memptr(), out);
}

void Design::combine(const arma::mat& vectors, arma::mat& out) const {
  arma::mat scaled = linalg::scratch(vectors.n_rows, cols());
  arma::vec shifts(vectors.n_rows, arma::fill::zeros);
  scale_coefficients(centre_.memptr(), inverse_spread_.memptr(), vectors, scaled, shifts.memptr());
  x_->combine(scaled, out, threads_);
  out.each_col() -= shifts;
}

arma::vec Design::correlate(const arma::vec& vector) const {
  arma::mat out;
  correlate(vector.t(), out);
  return out.t();
}

arma::vec Design::combine(const arma::vec& vector) const {
  arma::mat out;
  combine(vector.t(), out);
  return out.t();
}

void Design::add_to_kernel(Indices columns, const arma::vec& factors, const arma::vec& row_scale,
                           arma::mat& kernel) const {
  constexpr std::size_t kBlock = 224;
  const std::size_t blocks = (columns.size() + kBlock - 1) / kBlock;
  // Each part sums into a matrix of its own, so a large kernel gets few.
  const std::size_t parts = std::min<std::size_t>(blocks, rows() <= 500 ? 8 : 2);
  std::vector<arma::mat> sums(parts);
  linalg::parallel_for(parts, threads_, [&](std::size_t part) {
    if (part > 0) sums[part] = linalg::scratch(rows(), rows()).zeros();
    arma::mat some(rows(), kAtOnce, arma::fill::none);
    linalg::Panels block(kBlock, rows());
    std::vector<arma::uword> chosen;
    const std::size_t end = columns.size() * (part + 1) / parts;
    for (const double sign : {1.0, -1.0}) {
      for (std::size_t k = columns.size() * part / parts; k < end;) {
        std::vector<double> roots;
        for (chosen.clear(); k < end && chosen.size() < kBlock; ++k) {
          if (sign * factors[k] <= 0.0) continue;
          chosen.push_back(columns[k]);
          roots.push_back(std::sqrt(sign * factors[k]));
        }
        for (std::size_t first = 0; first < chosen.size(); first += kAtOnce) {
          const std::size_t count = std::min(kAtOnce, chosen.size() - first);
          copy_columns(Indices(chosen).subspan(first, count), some);
          block.fill(
              count, rows(),
              [&](std::size_t c, std::size_t i) {
                return some.at(i, c) * (row_scale[i] * roots[first + c]);
              },
              first);
        }
        block.add_products(0, chosen.size(), part > 0 ? sums[part] : kernel, sign);
      }
    }
  });
  for (std::size_t part = 1; part < parts; ++part) kernel += sums[part];
}

}  // namespace navereg::regression
