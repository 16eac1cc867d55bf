#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "report/beliefs.hpp"
#include "report/csv.hpp"

#include "report/relations.hpp"
#include "report/results.hpp"
#include "report/trends.hpp"

namespace navereg::report {
namespace {

using OrderedJson = nlohmann::ordered_json;

/// An object with one key to a line. JSON has no infinity; it is written as null.
class ObjectWriter {
 public:
  explicit ObjectWriter(const TextSink& sink) : sink_(sink) {}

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
  const TextSink& sink_;
  bool first_ = true;
};

void write_coefficients(const Path& path, const TextSink& sink) {
  std::string line;
  for (const Model& model : path) {
    line = line.empty() ? "[\n    [" : ",\n    [";
    for (const double value : model.coefficients()) {
      if (line.back() != '[') line += ',';
      if (std::isfinite(value)) {
        append_csv_number(line, value);
      } else {
        line += "null";
      }
    }
    sink(line += ']');
  }
  sink("\n  ]");
}

OrderedJson weight_json(double weight) {
  return std::isinf(weight) ? OrderedJson("inf") : OrderedJson(weight);
}

void write_selection(const View& view, ObjectWriter& out) {
  const Selection& selection = view.fit;
  const bool validated = !selection.score_se.empty();
  const auto same = [](auto value) { return value; };
  const auto candidate_json = [&](const Candidate& candidate) {
    OrderedJson json{{"l1_ratio", candidate.l1_ratio},
                     {"wrong_sign_weight", weight_json(candidate.wrong_sign_weight)},
                     {"lambda", candidate.lambda},
                     {"score", candidate.score}};
    if (validated) json["score_se"] = candidate.score_se;
    if (validated) json["difference_se"] = candidate.difference_se;
    if (view.results.options.relax) json["gamma"] = candidate.gamma;
    return json;
  };
  out.add("criterion", criterion_word(view.results.options.criterion));
  if (validated) {
    out.add("folds", selection.folds);
    out.add("metric",
            view.results.options.scorer ? "scorer" : metric_word(view.results.options.metric));
    out.add("explained", selection.explained);
  }
  if (view.results.options.relax) out.add("gamma", selection.gamma);
  out.add("rule", view.results.options.rule == Rule::min ? "min" : "1se");
  out.add_each("score", selection.score, same);
  if (validated) out.add_each("score_se", selection.score_se, same);
  out.add_each("unconverged", selection.unconverged, same);
  out.add("at_grid_end", selection.at_grid_end);
  out.add("lambda_min", selection.lambda_min);
  out.add("lambda_1se", selection.lambda_1se);
  out.add("selected_lambda", selection.model.lambda());
  out.add("selected_index", selection.index);
  out.add("wrong_sign_weight",
          weight_json(selection.candidates[selection.candidate_index].wrong_sign_weight));
  out.add_each("candidates", selection.candidates, candidate_json);
  out.add("symmetric", selection.symmetric ? candidate_json(*selection.symmetric) : OrderedJson());
  out.add_each("contradictions", selection.contradictions,
               [&](arma::uword j) { return view.features[j]; });
}

void write_certificates(const View& view, ObjectWriter& out) {
  const Path& path = view.fit.path;
  const auto named = [&view](const std::vector<std::size_t>& features) {
    OrderedJson names = OrderedJson::array();
    for (const std::size_t j : features) names.push_back(view.features[j]);
    return names;
  };
  out.add_each("kkt", path, [](const Model& fit) { return fit.certificate().kkt; });
  out.add_each("status", path,
               [](const Model& fit) { return to_string(fit.certificate().status); });
  out.add_each("iterations", path, [](const Model& fit) { return fit.certificate().iterations; });
  out.add_each("p0", path, [](const Model& fit) { return proves_p0(fit.certificate()); });
  out.add_each("unique", path, [](const Model& fit) { return fit.certificate().unique; });
  out.add_each("optimum", path, [](const Model& fit) { return fit.certificate().optimum(); });
  out.add_each("route", path, [](const Model& fit) { return fit.certificate().route; });
  out.add_each("smoothed_iterations", path,
               [](const Model& fit) { return fit.certificate().smoothed_iterations; });
  out.add_each("forward_error", path,
               [](const Model& fit) { return fit.certificate().forward_error; });
  out.add_each("escaping", path,
               [&](const Model& fit) { return named(fit.certificate().escaping); });
  out.add_each("collinear", path,
               [&](const Model& fit) { return named(fit.certificate().collinear); });
}

void write_beliefs(const View& view, ObjectWriter& out) {
  const std::vector<FeatureBelief> beliefs = beliefs_about(view.results, view.fit.model);
  OrderedJson list = OrderedJson::array();
  for (std::size_t j = 0; j < beliefs.size(); ++j) {
    if (beliefs[j].outcome == Outcome::none) continue;
    list.push_back({{"feature", view.features[j]},
                    {"belief", beliefs[j].words(true)},
                    {"outcome", outcome_word(beliefs[j].outcome)}});
  }
  out.add("beliefs", list);
  out.add_each("relations",
               relation_outcomes(view.results.estimator.penalty, view.fit.model, view.features),
               [](const RelationOutcome& relation) {
                 return OrderedJson{{"relation", relation.text},
                                    {"required", relation.hard},
                                    {"margin", relation.margin},
                                    {"outcome", outcome_word(relation.outcome)}};
               });
  out.add_each("trends", trends(view.results), [](const ColumnEffect& trend) {
    const EncodedColumn& column = trend.column;
    OrderedJson json{{"column", column.name}};
    json[column.ordered ? "levels" : "cuts"] =
        column.ordered ? OrderedJson(column.levels) : OrderedJson(column.cuts);
    json["effects"] = trend.effects;
    return json;
  });
}

void write_coupling(const Penalty& penalty, ObjectWriter& out) {
  if (!penalty.groups.empty()) {
    out.add_each("groups", penalty.groups, [](arma::sword label) { return label; });
    out.add("group_ratio", penalty.group_ratio);
  }
  if (penalty.concave != Concave::none)
    out.add("concave", penalty.concave == Concave::mcp ? "mcp" : "scad");
  if (penalty.concavity) out.add("concavity", *penalty.concavity);
}

void write_bootstrap(const View& view, const Bootstrap& bootstrap, ObjectWriter& out) {
  const auto list = [](const arma::vec& values) {
    return arma::conv_to<std::vector<double>>::from(values);
  };
  OrderedJson firm = OrderedJson::array();
  for (const arma::uword j : bootstrap.firm_contradictions) firm.push_back(view.features.at(j));
  out.add("bootstrap", {{"lower", list(bootstrap.lower)},
                        {"upper", list(bootstrap.upper)},
                        {"positive", list(bootstrap.positive)},
                        {"negative", list(bootstrap.negative)},
                        {"at_prior", list(bootstrap.at_prior)},
                        {"firm_contradictions", firm},
                        {"undetermined", list(bootstrap.undetermined)},
                        {"level", bootstrap.level},
                        {"resamples", bootstrap.resamples},
                        {"failed", bootstrap.failed},
                        {"reselected", bootstrap.reselected},
                        {"unit", to_string(bootstrap.unit)}});
}

void write_outputs(const View& view, ObjectWriter& out) {
  const DataSummary& data = view.results.data;
  const FamilyTraits& family = traits(view.fit.model.family());
  if (!view.outputs.empty()) out.add(family.many_classes ? "classes" : "targets", view.outputs);
  if (!view.fit.target_lambdas.empty())
    out.add_each("target_lambdas", view.fit.target_lambdas, std::identity());
  if (family.survival) {
    out.add("ties", view.results.estimator.ties == Ties::efron ? "efron" : "breslow");
    out.add("events", data.measures.events);
    out.add("concordance", data.measures.concordance);
  }
  if (data.measures.confusion.empty()) return;
  OrderedJson rows = OrderedJson::array();
  for (arma::uword k = 0; k < data.measures.confusion.n_rows; ++k)
    rows.push_back(arma::conv_to<std::vector<double>>::from(data.measures.confusion.row(k)));
  out.add("confusion", rows);
  out.add("error_rate",
          1.0 - arma::trace(data.measures.confusion) / arma::accu(data.measures.confusion));
}

void write_notices(const View& view, ObjectWriter& out) {
  out.add_each("notices", view.results.notices, [&view](const Notice& notice) {
    return OrderedJson{{"level", notice.warning ? "warning" : "note"},
                       {"topic", notice.topic},
                       {"columns", notice.columns},
                       {"text", notice.message.text(view.wording)}};
  });
}

}  // namespace

void write_json(const View& view, const TextSink& sink) {
  const Path& path = view.fit.path;
  ObjectWriter out(sink);
  out.add("target", view.target.empty() ? OrderedJson() : OrderedJson(view.target));
  out.add("family", to_string(view.results.estimator.family));
  if (const auto parameter = view.fit.model.family_parameter())
    out.add(traits(view.fit.model.family()).parameter, *parameter);
  out.add("method", view.results.estimator.method == Method::automatic ? "automatic" : "smoothing");
  const RowCounts& rows = view.results.data.rows;
  out.add("rows", rows.used);
  out.add("rows_read", rows.read());
  out.add("rows_dropped", {{"missing", rows.with_gaps}, {"weightless", rows.weightless}});
  out.add("l1_ratio", view.fit.penalty.l1_ratio);
  write_coupling(view.fit.penalty, out);
  out.add("features", view.features);
  out.add_each("lambda", path, [](const Model& fit) { return fit.lambda(); });
  out.add_each("intercept", path, [](const Model& fit) {
    return fit.outputs() == 1
               ? OrderedJson(fit.intercept())
               : OrderedJson(arma::conv_to<std::vector<double>>::from(fit.intercepts()));
  });
  write_outputs(view, out);
  out.key("coefficients");
  write_coefficients(path, sink);
  write_certificates(view, out);
  if (view.results.selected) write_selection(view, out);
  if (view.results.selected || path.size() == 1) write_beliefs(view, out);
  if (view.results.bootstrap) write_bootstrap(view, *view.results.bootstrap, out);
  write_notices(view, out);
  sink("\n}\n");
}

}  // namespace navereg::report
