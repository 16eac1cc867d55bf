// Written against release 1.0. Never edit it: a later release must compile it and print the same.
#include <cstdio>
#include <navereg/navereg.hpp>

namespace {

void show(const char* name, const arma::mat& values) {
  std::printf("%s", name);
  for (const double value : values) std::printf(" %.12g", value);
  std::printf("\n");
}

void show_fits(const arma::mat& x, const arma::vec& y) {
  using namespace navereg;
  const arma::vec weights = 1.5 + arma::cos(x.col(0));
  const Estimator ridge{{0.0, {1.0}, {10.0}}, true, false};
  const Model model = ridge.fit({x, y, weights, 0.1 * x.col(1)}, 0.1);
  show("ridge", arma::join_cols(model.coefficients(), arma::vec{model.intercept()}));
  const Certificate& proof = model.certificate();
  std::printf("proof %s %d %d\n", to_string(proof.status).data(), proof.unique, proof.kkt < 1e-10);

  const Estimator lasso{.penalty = Penalty::lasso().expecting({1, 1, 0}, 3), .n_lambda = 4};
  const Path path = lasso.path({arma::sp_mat(x), y}, {0.5, 0.1, 0.01});
  show("path", path.coefficients());
  show("grid", Estimator{.penalty = Penalty::lasso(), .n_lambda = 4}.path({x, y}).lambdas());
  Moments moments;
  moments.add({x, y});
  show("moments", lasso.fit(Moments::unpack(moments.pack()), 0.1).coefficients());

  const arma::vec above = arma::conv_to<arma::vec>::from(y > 0);
  show("binomial", Estimator{.family = Family::binomial}
                       .fit({x, above}, 0.1)
                       .predict(arma::mat(x.head_rows(2))));
  show("poisson", Estimator{.family = Family::poisson}
                      .fit({x, arma::round(arma::square(y))}, 0.1)
                      .coefficients());
  const Loss squares{[](double a, double eta) { return (a - eta) * (a - eta); },
                     [](double a, double eta) { return 2 * (eta - a); },
                     [](double, double) { return 2.0; }, true};
  show("loss", Estimator{.loss = squares}.fit({x, y}, 0.1).coefficients());

  const Selection chosen = select(
      lasso, {x, y}, {.folds = 4, .seed = 3, .rule = Rule::one_se, .lambdas = {0.5, 0.1, 0.01}});
  show("selection", arma::join_cols(chosen.score, chosen.score_se, chosen.model.coefficients()));
  save_model("model.json", {model, {"a", "b", "c"}, "offset"});
  const NamedModel loaded = load_model("model.json");
  show(loaded.features[2].c_str(), loaded.model.predict(arma::mat(x.head_rows(2)), {1, 2}));
}

void show_equations() {
  namespace nave = navereg::nave;
  const arma::mat a{{4, 1}, {1, 5}};
  show("linear", nave::solve_linear(a, {1, -2}).x);
  show("lcp", nave::solve_lcp(a, {1, -2}, {.smoothing = nave::Smoothing::exponential}).x);
  const nave::Problem cubic{
      2,
      [](const arma::vec& z) -> arma::vec { return 3 * z + arma::square(z) % z; },
      nullptr,
      nullptr,
      {3, -5}};
  show("nonlinear", nave::solve(cubic, {.tolerance = 1e-9}).x);
  std::printf("p0 %s\n", to_string(nave::check_p0(a).verdict).data());
}

}  // namespace

int main() {
  const arma::vec t = arma::regspace(1, 40);
  const arma::mat x = arma::join_rows(arma::sin(t), arma::cos(2 * t), arma::sqrt(t));
  const arma::vec y = x * arma::vec{2, -1, 0.1} + 0.5 * arma::sin(arma::square(t));
  show_fits(x, y);
  show_equations();
  try {
    static_cast<void>(navereg::Estimator{}.fit({x, y}, -1));
  } catch (const std::invalid_argument&) {
    std::puts("invalid_argument");
  }
  try {
    navereg::load_model("absent.json");
  } catch (const std::runtime_error&) {
    std::puts("runtime_error");
  }
}
