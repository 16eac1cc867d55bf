#pragma once

#include <chrono>
#include <exception>
#include <navereg/workflow.hpp>

#include "values.hpp"

namespace navereg::r {

// module.cpp

/// A setting of the library in the words of R's arguments.
std::string as_argument(const Mention& mention);
std::vector<Record> describe(const std::vector<Notice>& notices);

/// Lets the user interrupt a call into the library.
class Interrupts {
 public:
  /// For Estimator::progress: false once R wants to stop.
  bool keep_going();
  /// Resumes R's interrupt, if there was one.
  void rethrow() const;

 private:
  std::chrono::steady_clock::time_point next_look_;
  std::exception_ptr pending_;
};

// data.cpp

/// From a list of columns, as R's `table_columns` makes it. Notices are added to `notices`.
Table table_of(const Fields& data, const char* name, std::vector<Notice>& notices);
/// Borrows the memory of a matrix of doubles.
arma::mat borrowed_matrix(SEXP matrix);
/// From the slots of a dgCMatrix.
arma::sp_mat sparse_matrix(const Fields& slots);
Roles roles_of(const Fields& data, const Fields& settings);
/// The rows of a matrix, with their responses, weights and offsets.
EncodedData encoded_data_of(const Fields& data);

// study.cpp

Study study_of(const Fields& settings);

// fits.cpp

/// One fit of a path as R's own values, so that saveRDS keeps it.
Record describe(const Model& fit);
/// The text of a model's file, and the names in it that R needs.
Record describe(const NamedModel& named);
/// The reverse of describing a fit, for one on the same path as `sibling`.
Model restore_fit(const Fields& fit, const Model& sibling);
/// The stored `model` or, if `fit` is set, that other fit of its path.
NamedModel model_of(const Fields& arguments);

// The functions that R calls, each with one named list.

Record fit(const Fields& arguments);
Record predict(const Fields& arguments);
/// One fit, with what only a table can hold: strata, and an offset for each output.
Record predict_from_table(const Fields& arguments);
Record split_predictions(const Fields& arguments);
Record read_model(const Fields& arguments);
Record write_model(const Fields& arguments);
Record tabulate_effects(const Fields& arguments);
Record write_sql(const Fields& arguments);

}  // namespace navereg::r
