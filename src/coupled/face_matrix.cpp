#include "coupled/face_matrix.hpp"

namespace navereg::regression {

arma::vec Quadratic::times(const arma::vec& x) const {
  arma::vec product(x.n_elem, arma::fill::zeros);
  if (q.rows == 0) return product;
  const arma::uvec used = arma::find(x);
  const arma::vec weights = -x(used);
  linalg::subtract_columns(q, indices(used), weights.memptr(), product.memptr());
  return product;
}

FaceMatrix::FaceMatrix(const Quadratic& loss, const Terms& terms, const arma::vec& beta,
                       arma::vec ridges, arma::vec curvatures)
    : loss_(loss), terms_(terms), added_(std::move(ridges)), curvatures_(std::move(curvatures)) {
  const arma::uvec curved = arma::find(curvatures_);
  if (!curved.empty()) {
    stiff_ = terms.normals.rows(curved);
    stiff_.each_col() %= arma::sqrt(curvatures_(curved));
  }
  if (terms.flattening) {
    for (std::size_t j = 0; j < size(); ++j)
      added_[j] -= terms.flattening->curvature(terms.anchors[j], beta[j]);
  }
  for (std::size_t g = 0; g < terms.groups.size(); ++g) {
    const double norm = terms.norm(terms.groups[g], beta);
    if (norm == 0.0) continue;
    if (radial_.empty()) {
      radial_.zeros(size());
      labels_.zeros(size());
    }
    const double ridge = terms.groups[g].weight / norm;
    for (const arma::uword j : terms.groups[g].members) {
      const Anchor& anchor = terms.anchors[j];
      const double weight =
          beta[j] == anchor.centre ? std::min(anchor.up, anchor.down) : anchor.weight_at(beta[j]);
      added_[j] += ridge * weight * weight;
      radial_[j] = std::sqrt(ridge) * weight * anchor.distance(beta[j]) / norm;
      labels_[j] = g;
    }
  }
}

double FaceMatrix::forms_length(arma::uword j) const {
  return stiff_.empty() ? 0.0 : arma::dot(stiff_.col(j), stiff_.col(j));
}

arma::mat FaceMatrix::block(Indices rows, Indices columns) const {
  arma::mat entries(rows.size(), columns.size(), arma::fill::none);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const arma::uword j = columns[k];
    const double radial = has_groups() ? radial_[j] : 0.0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      double entry = loss_.entry(rows[i], j);
      if (rows[i] == j) entry += added_[j];
      if (radial != 0.0 && labels_[rows[i]] == labels_[j]) entry -= radial_[rows[i]] * radial;
      entries.at(i, k) = entry;
    }
  }
  if (stiff_.empty() || entries.empty()) return entries;
  const arma::mat left = stiff_.cols(arma::uvec(rows.data(), rows.size()));
  const arma::mat right = stiff_.cols(arma::uvec(columns.data(), columns.size()));
  linalg::multiply(left, linalg::As::transposed, right, linalg::As::stored, entries, 1.0, 1.0);
  return entries;
}

arma::vec FaceMatrix::times(Indices list, const arma::vec& x) const {
  const arma::uvec places(list.data(), list.size());
  arma::vec whole(size(), arma::fill::zeros);
  whole(places) = x;
  arma::vec product = loss_.times(whole) + added_ % whole;
  if (!stiff_.empty()) product += stiff_.t() * (stiff_ * whole);
  if (!has_groups()) return product(places);
  for (const GroupTerm& group : terms_.groups) {
    double along = 0.0;
    for (const arma::uword j : group.members) along += radial_[j] * whole[j];
    for (const arma::uword j : group.members) product[j] -= radial_[j] * along;
  }
  return product(places);
}

}  // namespace navereg::regression
