#include <navereg/pass.hpp>

#include "fit/stream/streamed_paths.hpp"
#include "linalg/threads.hpp"

namespace navereg {

Path fit_stream(const Estimator& estimator, const RowStream& stream, const arma::vec& lambdas) {
  if (regression::least_squares(estimator)) {
    Moments all;
    for (const Moments& fold : streamed::moments_of(stream)) all.merge(fold);
    return lambdas.empty() ? estimator.path(all) : estimator.path(all, lambdas);
  }
  const linalg::Team team;
  regression::Monitor monitor(estimator.progress);
  return streamed::StreamedPaths(estimator, stream, monitor).path(estimator, lambdas);
}

}  // namespace navereg
