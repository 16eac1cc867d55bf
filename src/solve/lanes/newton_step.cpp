// LaneDescent's Newton step, on the sides of the knots where the columns now are.
#include "solve/lanes/descent.hpp"

namespace navereg::regression {
namespace {

/// This share of the diagonal keeps Newton's system regular where columns are dependent.
constexpr float kDamping = 1e-5F;

/// The change in one column's part of the model, the loss aside, as δ goes from `from` to `to`.
template <typename Floats>
Floats cost_change(const Correction::Column& column, const Correction::Sides& sides,
                   const Floats& from, const Floats& to) {
  const auto on_side = [](const Floats& a, const Floats& b, const Floats& ridge,
                          const Floats& force) {
    return (b - a) * ((a + b) * (ridge * 0.5F) - force);
  };
  const Floats knot = column.knot;
  return on_side(larger(from, knot), larger(to, knot), sides.ridge_above, column.force_above) +
         on_side(smaller(from, knot), smaller(to, knot), sides.ridge_below, column.force_below);
}

/// Where `step` takes a column, if it stops at the ends of its range and at a sticky knot.
template <typename Floats>
Floats projected(const Correction::Column& column, const Correction::Sides& sides,
                 const Floats& step) {
  const Floats to = smaller(larger(step + column.delta, sides.low), sides.high);
  if (!sides.sticky) return to;
  return if_greater(Floats(column.delta), column.knot, larger(to, column.knot),
                    smaller(to, column.knot));
}

}  // namespace

/// Takes the whole step where that lowers the model. Elsewhere it goes to the minimum along the
/// step, which is usually where the first few columns reach their knots. Returns whether every
/// lane took it whole.
bool LaneDescent::newton_step(int most) {
  const LaneFloats curvature = conjugate_gradients(most);
  const LaneFloats rise = take_projected_step();
  if (std::ranges::max(rise) <= 0.0F) return true;
  rates_.resize(step_.size());
  linalg::in_registers<float>([&]<typename Floats> {
    for (std::size_t k = 0; k < step_.size(); ++k)
      if_greater(rise, Floats(), Floats(step_[k]), Floats()).store(rates_[k]);
  });
  go_to_minimum(all_, curvature, false);
  return false;
}

/// Leaves the image of `vector` in `scratch_`.
void LaneDescent::multiply(const std::vector<LaneFloats>& vector) {
  hessian_.clear(scratch_);
  linalg::in_registers<float>([&]<typename Floats> {
    for (std::size_t k = 0; k < vector.size(); ++k) hessian_.add(k, Floats(vector[k]), scratch_);
  });
}

/// Divides the residual by the diagonal, and adds its own step along each dependence. Leaves the
/// result in `product_`, and returns its product with the residual.
LaneFloats LaneDescent::precondition() {
  LaneFloats result;
  linalg::in_registers<float>([&]<typename Floats> {
    Floats total;
    for (std::size_t k = 0; k < residual_.size(); ++k) {
      const Floats scaled = Floats(gain_[k]) * residual_[k];
      scaled.store(product_[k]);
      total += scaled * residual_[k];
    }
    for (std::size_t d = 0; d < along_.size(); ++d) {
      const auto& [members, shares, exceptions, substitutes] = model_.dependences[d];
      if (!substitutes.empty()) continue;
      Floats force;
      for (std::size_t m = 0; m < members.size(); ++m)
        force += Floats(residual_[members[m]]) * shares[m];
      const Floats length = force / stiffness_[d];
      total += length * force;
      for (std::size_t m = 0; m < members.size(); ++m) {
        LaneFloats& entry = product_[members[m]];
        (if_greater(gain_[members[m]], Floats(), length * shares[m], Floats()) + entry)
            .store(entry);
      }
    }
    total.store(result);
  });
  return result;
}

void LaneDescent::start_conjugate_gradients() {
  const std::size_t size = hessian_.size();
  for (auto* vector : {&loss_slope_, &gain_, &residual_, &product_}) vector->resize(size);
  step_.assign(size, {});
  stiffness_.resize(along_.size());
  linalg::in_registers<float>([&]<typename Floats> {
    for (std::size_t k = 0; k < size; ++k) {
      const auto& column = model_.columns[k];
      const auto& sides = model_.sides(k);
      const Floats delta = column.delta;
      const Floats ridge = if_greater(delta, column.knot, sides.ridge_above, sides.ridge_below);
      const Floats force = if_greater(delta, column.knot, column.force_above, column.force_below);
      const Floats room =
          smaller(magnitude(delta - column.knot), smaller(delta - sides.low, sides.high - delta));
      const Floats product = hessian_.product<Floats>(k, image_);
      product.store(loss_slope_[k]);
      if_greater(room, Floats(), 1.0F / (hessian_.diagonal<Floats>(k) + ridge), Floats())
          .store(gain_[k]);
      if_greater(room, Floats(), force - ridge * delta - product, Floats()).store(residual_[k]);
    }
    for (std::size_t d = 0; d < along_.size(); ++d) {
      const Dependence& dependence = model_.dependences[d];
      Floats sum = along_[d];
      for (std::size_t m = 0; m < dependence.columns.size(); ++m) {
        const std::uint32_t k = dependence.columns[m];
        const Floats diagonal = hessian_.diagonal<Floats>(k);
        const Floats ridge = if_greater(Floats(model_.columns[k].delta), model_.columns[k].knot,
                                        model_.sides(k).ridge_above, model_.sides(k).ridge_below);
        sum += if_greater(gain_[k], Floats(), ridge + diagonal * kDamping, diagonal) *
               (dependence.shares[m] * dependence.shares[m]);
      }
      sum.store(stiffness_[d]);
    }
  });
}

/// Leaves Newton's step in `step_`, and returns the model's curvature along it.
LaneFloats LaneDescent::conjugate_gradients(int most) {
  start_conjugate_gradients();
  const std::size_t size = hessian_.size();
  LaneFloats along_step{};
  LaneFloats alignment = precondition();
  search_ = product_;

  for (int count = 0; count < most; ++count) {
    multiply(search_);
    bool unsolved = false;
    linalg::in_registers<float>([&]<typename Floats> {
      Floats curvature;
      for (std::size_t k = 0; k < size; ++k) {
        const Floats gain = gain_[k];
        const Floats added = 1.0F / gain - hessian_.diagonal<Floats>(k);
        const Floats product = hessian_.product<Floats>(k, scratch_) +
                               (added + hessian_.diagonal<Floats>(k) * kDamping) * search_[k];
        const Floats free_product = if_greater(gain, Floats(), product, Floats());
        free_product.store(product_[k]);
        curvature += free_product * search_[k];
      }
      const Floats length = if_greater(curvature, Floats(), alignment / curvature, Floats());
      (length * alignment + along_step).store(along_step);
      Floats largest;
      for (std::size_t k = 0; k < size; ++k) {
        (length * search_[k] + step_[k]).store(step_[k]);
        const Floats residual = residual_[k] - length * product_[k];
        residual.store(residual_[k]);
        largest = larger(largest, magnitude(residual));
      }
      unsolved = (largest * 2.0F - tolerance_).any_positive();
    });
    if (!unsolved) break;
    const LaneFloats before = std::exchange(alignment, precondition());
    linalg::in_registers<float>([&]<typename Floats> {
      const Floats kept = if_greater(before, Floats(), Floats(alignment) / before, Floats());
      for (std::size_t k = 0; k < size; ++k) (kept * search_[k] + product_[k]).store(search_[k]);
    });
  }
  return along_step;
}

/// Returns how much the projected step would raise the model, and takes it where it would not.
LaneFloats LaneDescent::take_projected_step() {
  std::vector<LaneFloats>& changes = search_;
  LaneFloats rise;
  linalg::in_registers<float>([&]<typename Floats> {
    Floats total;
    for (std::size_t k = 0; k < changes.size(); ++k) {
      const auto& column = model_.columns[k];
      const Floats to = projected<Floats>(column, model_.sides(k), step_[k]);
      const Floats change = to - column.delta;
      change.store(changes[k]);
      total +=
          change * loss_slope_[k] + cost_change<Floats>(column, model_.sides(k), column.delta, to);
    }
    total.store(rise);
  });
  multiply(changes);
  linalg::in_registers<float>([&]<typename Floats> {
    Floats curvature;
    for (std::size_t k = 0; k < changes.size(); ++k)
      curvature += hessian_.product<Floats>(k, scratch_) * changes[k];
    const Floats total = curvature * 0.5F + rise;
    const auto if_lowered = [&](const Floats& taken, const Floats& refused) {
      return if_greater(Floats(), total, taken, refused);
    };
    for (std::size_t k = 0; k < changes.size(); ++k) {
      auto& column = model_.columns[k];
      if_lowered(projected<Floats>(column, model_.sides(k), step_[k]), column.delta)
          .store(column.delta);
    }
    for (std::size_t i = 0; i < image_.state.size(); ++i)
      (if_lowered(scratch_.state[i], Floats()) + image_.state[i]).store(image_.state[i]);
    (if_lowered(scratch_.mean, Floats()) + image_.mean).store(image_.mean);
    total.store(rise);
  });
  return rise;
}

}  // namespace navereg::regression
