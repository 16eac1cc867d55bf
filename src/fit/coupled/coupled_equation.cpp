#include "fit/coupled/coupled_equation.hpp"

namespace navereg::regression {

void add_touching_bound(const Terms& terms, const arma::vec& beta,
                        std::span<ColumnStretch> stretches) {
  if (terms.anchors.empty()) return;
  arma::vec group_weights(terms.size(), arma::fill::zeros);
  arma::vec norms(terms.size(), arma::fill::zeros);
  for (const GroupTerm& group : terms.groups) {
    group_weights(arma::uvec(group.members)).fill(group.weight);
    norms(arma::uvec(group.members)).fill(terms.norm(group, beta));
  }
  for (ColumnStretch& stretch : stretches) {
    const arma::uword j = stretch.column;
    if (j == terms.size()) continue;  // The intercept.
    const Anchor& anchor = terms.anchors[j];
    if (terms.flattening)
      stretch.piece.slope -= stretch.sign * terms.flattening->slope(anchor, beta[j]);
    const double offset = stretch.from - anchor.centre;
    const double side = offset != 0.0 ? offset : stretch.sign;
    const double weight = anchor.weight(side);
    if (norms[j] == 0.0) {
      stretch.piece.slope += stretch.sign * std::copysign(group_weights[j] * weight, side);
      continue;
    }
    const double ridge = group_weights[j] / norms[j] * weight * weight;
    stretch.piece.slope += stretch.sign * ridge * offset;
    stretch.piece.ridge += ridge;
  }
}

// For the side s of the form d, with the violation e: 0 ≤ ν ⊥ e − s·d ≥ 0, and
// 0 ≤ e ⊥ slope + ridge·e − ν ≥ 0. A hard side has no e.
void add_relations(const Terms& terms, std::span<const ColumnStretch> stretches, nave::Lcp& lcp) {
  for (std::size_t k = 0; k < terms.forms.size(); ++k) {
    for (const double side : {1.0, -1.0}) {
      const Piece& piece = side > 0.0 ? terms.forms[k].up : terms.forms[k].down;
      if (piece.free()) continue;
      const arma::uword multiplier = lcp.q.n_elem;
      const arma::uword size = multiplier + (piece.allowed() ? 2 : 1);
      lcp.m.resize(size, size);
      lcp.q.resize(size);
      lcp.q[multiplier] = side * terms.targets[k];
      for (std::size_t i = 0; i < stretches.size(); ++i) {
        if (stretches[i].column == terms.size()) continue;
        lcp.m(i, multiplier) = side * stretches[i].sign * terms.normals(k, stretches[i].column);
        lcp.m(multiplier, i) = -lcp.m(i, multiplier);
      }
      if (!piece.allowed()) continue;
      const arma::uword violation = multiplier + 1;
      lcp.m(multiplier, violation) = 1.0;
      lcp.m(violation, multiplier) = -1.0;
      lcp.m(violation, violation) = piece.ridge;
      lcp.q[violation] = piece.slope;
    }
  }
}

}  // namespace navereg::regression
