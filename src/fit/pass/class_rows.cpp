#include "fit/pass/class_rows.hpp"

#include "family/multinomial.hpp"
#include "fit/access.hpp"

namespace navereg::streamed {

ClassRows::ClassRows(const Plan& plan, const Data& rows, std::size_t block, arma::mat& storage)
    : x_(detail::Access::x(rows), plan.basis, storage),
      labels_(arma::conv_to<arma::uvec>::from(detail::Access::y(rows))),
      weights_(detail::Access::weights(rows)),
      classes_(plan.outputs),
      block_(block) {
  if (labels_.max() >= classes_)
    table::fail("the data changed while being read: y has a class that it lacked at first");
}

arma::mat ClassRows::by_class(const arma::vec& coefficients) const {
  return arma::reshape(coefficients, classes_, coefficients.n_elem / classes_);
}

void ClassRows::add_derivatives(std::span<const Probe> probes, std::span<Answer> answers) const {
  const bool trains = probes[0].rows.holds(block_);
  if (!trains && probes[0].rows.held_out != block_) return;
  for (std::size_t l = 0; l < probes.size(); ++l) add_probe(probes[l], trains, answers[l]);
}

void ClassRows::add_probe(const Probe& probe, bool trains, Answer& answer) const {
  const arma::mat coefficients = by_class(probe.coefficients);
  arma::mat gradient(arma::size(coefficients), arma::fill::zeros);
  arma::mat shares(classes_, probe.wants_hessian ? labels_.n_elem : 0);
  arma::mat eta;
  regression::LossPoint point;
  double loss = 0.0;
  for (const RowRange range : x_.ranges()) {
    const arma::span span(range.first, range.first + range.count - 1);
    x_.combine(range, coefficients, eta);
    regression::Multinomial(labels_(span), weights_(span), classes_)
        .evaluate({.offset = arma::zeros(eta.n_elem)}, arma::vectorise(eta), point);
    loss += point.value;
    if (!trains) continue;
    x_.add_correlations(range, arma::reshape(point.residual, range.count, classes_), gradient);
    if (probe.wants_hessian)
      shares.cols(span) = arma::reshape(point.joint_curvature, range.count, classes_).t();
  }
  answer.losses.merge(trains ? Losses{.objective = loss, .score = loss}
                             : Losses{.held_out_score = loss});
  answer.gradient += arma::vectorise(gradient);
  if (trains && probe.wants_hessian) add_hessian(shares, answer.hessian);
}

// A row's w (diag p − p pᵀ) is the sum over pairs of classes a < b of w p_a p_b (e_a − e_b)(e_a −
// e_b)ᵀ, which involves no subtraction. `shares` are the w p.
void ClassRows::add_hessian(const arma::mat& shares, arma::mat& hessian) const {
  const std::size_t columns = hessian.n_cols / classes_;
  arma::mat gram(columns, columns);
  for (std::size_t a = 0; a < classes_; ++a) {
    for (std::size_t b = a + 1; b < classes_; ++b) {
      const arma::vec curvature = shares.row(a).t() / weights_ % shares.row(b).t();
      gram.zeros();
      for (const RowRange range : x_.ranges())
        x_.add_gram(range, curvature.subvec(range.first, range.first + range.count - 1), gram);
      for (std::size_t j = 0; j < columns; ++j) {
        for (std::size_t i = j; i < columns; ++i) {
          hessian.at(i * classes_ + a, j * classes_ + a) += gram.at(i, j);
          hessian.at(i * classes_ + b, j * classes_ + b) += gram.at(i, j);
          hessian.at(i * classes_ + a, j * classes_ + b) -= gram.at(i, j);
          hessian.at(i * classes_ + b, j * classes_ + a) -= gram.at(i, j);
        }
      }
    }
  }
}

arma::mat ClassRows::harms(std::span<const Probe> probes) const {
  arma::mat result(labels_.n_elem, probes.size());
  arma::mat moves;
  for (std::size_t l = 0; l < probes.size(); ++l) {
    const arma::mat direction = by_class(arma::normalise(probes[l].coefficients));
    for (const RowRange range : x_.ranges()) {
      x_.combine(range, direction, moves);
      const arma::vec highest = arma::max(moves, 1);
      for (std::size_t i = 0; i < range.count; ++i)
        result.at(range.first + i, l) = highest[i] - moves.at(i, labels_[range.first + i]);
    }
  }
  return result;
}

}  // namespace navereg::streamed
