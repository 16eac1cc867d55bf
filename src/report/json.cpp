#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "report/csv.hpp"
#include "report/results.hpp"

namespace navereg::report {
namespace {

using OrderedJson = nlohmann::ordered_json;

/// An object with one key to a line. JSON has no infinity; it is written as null.
class ObjectWriter {
 public:
  explicit ObjectWriter(const Sink& sink) : sink_(sink) {}

  void key(std::string_view name) {
    sink_(fmt::format("{}\n  \"{}\": ", std::exchange(first_, false) ? '{' : ',', name));
  }
  void add(std::string_view name, const OrderedJson& value) {
    key(name);
    sink_(value.dump(-1, ' ', false, OrderedJson::error_handler_t::replace));
  }
  template <class Items, class Get>
  void add_each(std::string_view name, const Items& items, const Get& get) {
    OrderedJson values = OrderedJson::array();
    for (const auto& item : items) values.push_back(get(item));
    add(name, values);
  }

 private:
  const Sink& sink_;
  bool first_ = true;
};

void write_coefficients(const Path& path, const Sink& sink) {
  std::string line;
  for (const Model& model : path) {
    line = line.empty() ? "[\n    [" : ",\n    [";
    for (const double value : model.coefficients()) {
      if (line.back() != '[') line += ',';
      std::isfinite(value) ? append_csv_number(line, value) : void(line += "null");
    }
    sink(line += ']');
  }
  sink("\n  ]");
}

OrderedJson weight_json(double weight) {
  return std::isinf(weight) ? OrderedJson("inf") : OrderedJson(weight);
}

void write_selection(const Results& results, ObjectWriter& out) {
  const Selection& selection = *results.selection;
  const bool validated = !selection.score_se.empty();
  const auto same = [](auto value) { return value; };
  const auto candidate_json = [validated](const Candidate& candidate) {
    OrderedJson json{{"l1_ratio", candidate.l1_ratio},
                     {"wrong_sign_weight", weight_json(candidate.wrong_sign_weight)},
                     {"lambda", candidate.lambda},
                     {"score", candidate.score}};
    if (validated) json["score_se"] = candidate.score_se;
    return json;
  };
  out.add("criterion", criterion_word(results.options->criterion));
  if (validated) out.add("folds", selection.folds);
  out.add("rule", results.options->rule == Rule::min ? "min" : "1se");
  out.add_each("score", selection.score, same);
  if (validated) out.add_each("score_se", selection.score_se, same);
  out.add_each("unconverged", selection.unconverged, same);
  out.add("lambda_min", selection.lambda_min);
  out.add("lambda_1se", selection.lambda_1se);
  out.add("selected_lambda", selection.model.lambda());
  out.add("selected_index", selection.index);
  out.add("wrong_sign_weight",
          weight_json(selection.candidates[selection.candidate_index].wrong_sign_weight));
  out.add_each("candidates", selection.candidates, candidate_json);
  out.add("symmetric", selection.symmetric ? candidate_json(*selection.symmetric) : OrderedJson());
  out.add_each("contradictions", selection.contradictions,
               [&](arma::uword j) { return results.features[j]; });
}

}  // namespace

void write_json(const Results& results, const Sink& sink) {
  const Path& path = results.path;
  ObjectWriter out(sink);
  out.add("target", results.target.empty() ? OrderedJson() : OrderedJson(results.target));
  out.add("family", to_string(results.estimator.family));
  out.add("rows", results.rows);
  out.add("l1_ratio", results.estimator.penalty.l1_ratio);
  out.add("features", results.features);
  out.add_each("lambda", path, [](const Model& fit) { return fit.lambda(); });
  out.add_each("intercept", path, [](const Model& fit) { return fit.intercept(); });
  out.key("coefficients");
  write_coefficients(path, sink);
  out.add_each("kkt", path, [](const Model& fit) { return fit.certificate().kkt; });
  out.add_each("status", path,
               [](const Model& fit) { return to_string(fit.certificate().status); });
  out.add_each("iterations", path, [](const Model& fit) { return fit.certificate().iterations; });
  out.add_each("p0", path, [](const Model& fit) { return proves_p0(fit.certificate()); });
  out.add_each("unique", path, [](const Model& fit) { return fit.certificate().unique; });
  if (results.selection != nullptr) write_selection(results, out);
  sink("\n}\n");
}

}  // namespace navereg::report
