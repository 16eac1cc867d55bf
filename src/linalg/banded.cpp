#include "linalg/banded.hpp"

#include <vector>

extern "C" void dgbsv_(const int* order, const int* below, const int* above, const int* columns,
                       double* bands, const int* stride, int* pivots, double* right,
                       const int* right_stride, int* info);

namespace navereg::linalg {

bool Banded::solve_once(arma::vec& right) {
  const int order = static_cast<int>(bands_.n_cols);
  const int below = static_cast<int>(below_);
  const int above = static_cast<int>(above_);
  const int stride = static_cast<int>(bands_.n_rows);
  const int columns = 1;
  int info = 0;
  std::vector<int> pivots(bands_.n_cols);
  dgbsv_(&order, &below, &above, &columns, bands_.memptr(), &stride, pivots.data(), right.memptr(),
         &order, &info);
  return info == 0;
}

}  // namespace navereg::linalg
