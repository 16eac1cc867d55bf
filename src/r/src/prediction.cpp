// Predictions for R's data frames and matrices.
#include <navereg/detail/bindings.hpp>
#include <navereg/effects.hpp>

#include "binding.hpp"

namespace navereg::r {
namespace {

/// New rows as features. A table is encoded once, however many fits are applied to it.
class NewRows {
 public:
  NewRows(const Fields& data, const NamedModel& named) : offset_(data.numbers("offset")) {
    if (data.has("columns")) {
      encode_table(data, named.encoder.value_or(Encoder::numeric(named.features)));
    } else if (data.has("sparse")) {
      sparse_ = std::make_shared<arma::sp_mat>(sparse_matrix(data.fields("sparse")));
    } else {
      dense_ = borrowed_matrix(data.get("dense"));
    }
  }

  /// A column for each output, with NA where a row could not be encoded.
  [[nodiscard]] arma::mat predict(const Model& model) const {
    arma::mat values =
        sparse_ ? model.predict_all(*sparse_, offset_) : model.predict_all(dense_, offset_);
    for (const std::size_t row : left_out_) values.row(row).fill(NA_REAL);
    return values;
  }

  [[nodiscard]] Contributions split(const NamedModel& named) const {
    return sparse_ ? contributions(named, *sparse_, offset_)
                   : contributions(named, dense_, offset_);
  }

  [[nodiscard]] const std::vector<Notice>& notices() const { return notices_; }

 private:
  void encode_table(const Fields& data, const Encoder& encoder) {
    const Dataset dataset = encode(table_of(data, "newdata", notices_), encoder);
    sparse_ = dataset.sparse;
    if (!sparse_)
      dense_ = arma::mat(dataset.dense.data(), encoder.features(), dataset.rows.read()).t();
    offset_ = dataset.offset;
    left_out_ = dataset.left_out;
  }

  arma::mat dense_;
  std::shared_ptr<const arma::sp_mat> sparse_;
  arma::vec offset_;
  std::vector<std::size_t> left_out_;
  std::vector<Notice> notices_;
};

/// A model that predicts the linear predictor, as least squares does.
Model linear_part(const Model& model) {
  if (model.outputs() > 1)
    return detail::make_output_model(model.coefficients(), model.intercepts(), 0, Family::gaussian,
                                     {});
  return make_model(model.coefficients(), model.intercept(), 0, Family::gaussian, {});
}

arma::mat prediction_interval(const NamedModel& named, const arma::vec& means, double level) {
  if (!named.intervals)
    refuse(
        "prediction intervals need the chosen fit of a cross-validation, for one numeric response");
  return named.intervals->around(means, level);
}

}  // namespace

Record predict(const Fields& arguments) {
  const NamedModel named = model_of(arguments);
  const NewRows rows(arguments.fields("data"), named);
  const bool link = arguments.flag("link").value_or(false);
  std::vector<Record> predictions;
  for (const Fields& stored : arguments.each("fits")) {
    cpp11::check_user_interrupt();
    const Model model = restore_fit(stored, named.model);
    const arma::mat values = rows.predict(link ? linear_part(model) : model);
    Record& record = predictions.emplace_back().add("values", values);
    if (const auto level = arguments.number("level"))
      record.add("ends", prediction_interval(named, values.col(0), *level));
  }
  return Record().add("predictions", predictions).add("notices", describe(rows.notices()));
}

Record predict_from_table(const Fields& arguments) {
  std::vector<Notice> notices;
  const Table table = table_of(arguments.fields("data"), "newdata", notices);
  const PredictOptions options{.link = arguments.flag("link").value_or(false),
                               .times = arguments.numbers("times")};
  const arma::mat values = predict_table_all(model_of(arguments), table, options);
  return Record().add("values", values).add("notices", describe(notices));
}

Record split_predictions(const Fields& arguments) {
  const NamedModel named = model_of(arguments);
  const Fields data = arguments.fields("data");
  std::vector<Notice> notices;
  const Contributions parts = data.has("columns")
                                  ? contributions(named, table_of(data, "newdata", notices))
                                  : NewRows(data, named).split(named);
  return Record()
      .add("names", parts.names)
      .add("values", parts.values)
      .add("notices", describe(notices));
}

}  // namespace navereg::r
