#include <boost/test/unit_test.hpp>

#include "support/oracle.hpp"

namespace navereg::testing {

BOOST_AUTO_TEST_SUITE(moments)

BOOST_AUTO_TEST_CASE(streamed_merged_and_in_memory_agree) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    Sample sample = simulate(random, 700, 9, 0.7);
    sample.weights = arma::abs(random.normal(700));
    sample.x += seed % 2 == 0 ? 1e8 : 0.0;
    sample.y += seed % 4 == 0 ? 1e8 : 0.0;
    const Estimator estimator{.penalty = random_penalty(random, 9), .n_lambda = 10};
    const Path expected = estimator.path(sample.data());

    Moments streamed;
    std::vector<Moments> pieces;
    for (arma::uword first = 0, last = 0; first < 700; first = last + 1) {
      last = std::min<arma::uword>(first + random.below(random.chance(0.5) ? 2 : 300), 699);
      const Sample block = sample.rows(arma::regspace<arma::uvec>(first, last));
      streamed.add(block.data());
      pieces.emplace_back().add(block.data());
    }
    while (pieces.size() > 1) {
      std::swap(pieces[random.below(pieces.size())], pieces.back());
      pieces[random.below(pieces.size() - 1)].merge(Moments::unpack(pieces.back().pack()));
      pieces.pop_back();
    }
    // Taking the mean away is exact here, and gives an answer that owes nothing to merging.
    const Sample near{sample.x - (seed % 2 == 0 ? 1e8 : 0.0),
                      sample.y - (seed % 4 == 0 ? 1e8 : 0.0), sample.weights};
    BOOST_TEST(relative_error(estimator.path(near.data()).coefficients(), expected.coefficients()) <
               1e-9);
    for (const Moments& moments : {streamed, pieces[0]}) {
      const Path path = estimator.path(moments);
      BOOST_TEST((path.converged() && moments.rows() == 700));
      BOOST_TEST(relative_error(path.coefficients(), expected.coefficients()) < 1e-9);
      BOOST_TEST(relative_error(path.intercepts(), expected.intercepts()) < 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(means_and_covariance) {
  Random random(1);
  const Sample sample = simulate(random, 50, 3);
  const arma::mat table = arma::join_rows(sample.x, sample.y);
  Moments moments;
  moments.add(sample.data());
  BOOST_TEST(relative_error(moments.means(), arma::mean(table).t()) < 1e-14);
  BOOST_TEST(relative_error(moments.covariance(), arma::cov(table, 1)) < 1e-14);
  const Model model = Estimator{}.fit(
      Moments::from_covariance(arma::mean(table).t(), arma::cov(table, 1), 50, 50.0), 0.1);
  BOOST_TEST(Oracle({}, sample).kkt(model) < 1e-12);
}

BOOST_AUTO_TEST_CASE(an_indefinite_matrix_fails_the_p0_check) {
  const arma::mat covariance{
      {1, 0.9, -0.9, 0.1}, {0.9, 1, 0.9, 0.2}, {-0.9, 0.9, 1, 0.3}, {0.1, 0.2, 0.3, 1}};
  const Path path = Estimator{}.path(
      Moments::from_covariance(arma::zeros(4), covariance, 100, 100.0), {5.0, 0.01});
  BOOST_TEST((path[0].certificate().converged() && path[0].certificate().p0 == nave::Verdict::p0));
  BOOST_TEST((path[1].certificate().p0 == nave::Verdict::not_p0 && !path[1].certificate().unique));
  BOOST_TEST(path[1].certificate().reason.find("indefinite") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_refused_block_changes_nothing) {
  Random random(1);
  Sample sample = simulate(random, 600, 3);
  Moments moments;
  moments.add(sample.data());
  const arma::vec before = moments.pack();
  sample.x(599, 1) = arma::datum::nan;
  BOOST_TEST(refuses([&] { moments.add(sample.data()); }, "row 599, column 1"));
  BOOST_TEST(refuses([&] { moments.add(simulate(random, 5, 4).data()); }, "features"));
  BOOST_TEST(arma::all(moments.pack() == before));
  BOOST_TEST(refuses([&] { (void)Moments::unpack(before.head(7)); }, "packed"));
  BOOST_TEST(
      refuses([&] { (void)Estimator{.family = Family::poisson}.path(moments); }, "need the rows"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
