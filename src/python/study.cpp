// The settings of a Study, member by member. navereg._study maps Python's parameters to them.
#include <navereg/workflow.hpp>

#include "binding.hpp"

namespace navereg::python {
namespace {

void bind_choices(nb::module_& module) {
  nb::enum_<Criterion>(module, "Criterion")
      .value("cv", Criterion::cv)
      .value("aic", Criterion::aic)
      .value("bic", Criterion::bic)
      .value("ebic", Criterion::ebic)
      .value("gcv", Criterion::gcv)
      .value("loo", Criterion::loo);
  nb::enum_<Concave>(module, "Concave")
      .value("none", Concave::none)
      .value("mcp", Concave::mcp)
      .value("scad", Concave::scad);
  nb::enum_<Method>(module, "Method")
      .value("automatic", Method::automatic)
      .value("smoothing", Method::smoothing);
  nb::enum_<Metric>(module, "Metric")
      .value("deviance", Metric::deviance)
      .value("mae", Metric::mae)
      .value("auc", Metric::auc)
      .value("error_rate", Metric::error_rate)
      .value("concordance", Metric::concordance);
  nb::enum_<Ties>(module, "Ties").value("efron", Ties::efron).value("breslow", Ties::breslow);
  nb::enum_<Rule>(module, "Rule").value("min", Rule::min).value("one_se", Rule::one_se);
}

void add_relation(Penalty& penalty, const Indices& features, const Array<double>& weights,
                  double lower, double upper, bool hard, std::string text) {
  penalty.relations.push_back(
      {to_column(features), to_column(weights), lower, upper, hard, std::move(text)});
}

void bind_estimator(nb::module_& module) {
  nb::class_<Penalty> penalty(module, "Penalty");
  penalty.def_rw("l1_ratio", &Penalty::l1_ratio)
      .def_rw("group_ratio", &Penalty::group_ratio)
      .def_rw("concave", &Penalty::concave)
      .def_rw("concavity", &Penalty::concavity)
      .def("add_relation", add_relation);
  def_column(penalty, "groups", &Penalty::groups);
  def_column(penalty, "positive", &Penalty::positive);
  def_column(penalty, "negative", &Penalty::negative);
  def_column(penalty, "prior", &Penalty::prior);
  def_column(penalty, "expected_lower", &Penalty::expected_lower);
  def_column(penalty, "expected_upper", &Penalty::expected_upper);
  def_column(penalty, "lower", &Penalty::lower);
  def_column(penalty, "upper", &Penalty::upper);

  nb::class_<Estimator>(module, "Estimator")
      .def_prop_rw(
          "family", [](const Estimator& self) { return to_string(self.family); },
          [](Estimator& self, std::string_view name) { self.family = family_named(name); })
      .def_rw("penalty", &Estimator::penalty)
      .def_rw("intercept", &Estimator::intercept)
      .def_rw("standardize", &Estimator::standardize)
      .def_rw("method", &Estimator::method)
      .def_rw("family_parameter", &Estimator::family_parameter)
      .def_rw("ties", &Estimator::ties)
      .def_rw("n_lambda", &Estimator::n_lambda)
      .def_rw("lambda_min_ratio", &Estimator::lambda_min_ratio)
      .def_rw("tolerance", &Estimator::tolerance)
      .def_rw("max_iterations", &Estimator::max_iterations)
      .def_rw("threads", &Estimator::threads);
}

void bind_select_options(nb::module_& module) {
  nb::class_<SelectOptions> options(module, "SelectOptions");
  options.def_rw("criterion", &SelectOptions::criterion)
      .def_rw("rule", &SelectOptions::rule)
      .def_rw("metric", &SelectOptions::metric)
      .def_rw("relax", &SelectOptions::relax)
      .def_rw("lambda_per_target", &SelectOptions::lambda_per_target)
      .def_rw("time_series", &SelectOptions::time_series)
      .def("add_split", [](SelectOptions& self, const Indices& train, const Indices& test) {
        self.splits.push_back({to_column(train), to_column(test)});
      });
  def_column(options, "groups", &SelectOptions::groups);
  def_column(options, "lambdas", &SelectOptions::lambdas);
  def_column(options, "l1_ratios", &SelectOptions::l1_ratios);
  def_column(options, "expected_signs", &SelectOptions::expected_signs);
  def_column(options, "wrong_sign_weights", &SelectOptions::wrong_sign_weights);
}

void bind_beliefs(nb::module_& module) {
  nb::class_<Belief>(module, "Belief")
      .def("__init__",
           [](Belief* self, std::string name, std::string origin) {
             new (self) Belief{.name = std::move(name), .origin = {{std::move(origin)}}};
           })
      .def_rw("sign", &Belief::sign)
      .def_rw("trend", &Belief::trend)
      .def_rw("positive", &Belief::positive)
      .def_rw("negative", &Belief::negative)
      .def_rw("prior", &Belief::prior)
      .def_rw("expected_lower", &Belief::expected_lower)
      .def_rw("expected_upper", &Belief::expected_upper)
      .def_rw("lower", &Belief::lower)
      .def_rw("upper", &Belief::upper);
  module.def("expected_signs", [](const std::vector<Belief>& beliefs, const Encoder& encoder) {
    Penalty penalty;
    SelectOptions options;
    options.expected_signs.zeros(encoder.features());
    apply_beliefs(beliefs, encoder, penalty, options);
    return to_numpy(options.expected_signs);
  });
}

void ask_for_bootstrap(Study& study, std::size_t resamples, double level, std::uint64_t seed,
                       const Indices& groups, bool time_series) {
  study.bootstrap = BootstrapOptions{.resamples = resamples, .level = level};
  study.resampling = detail::Resampling{seed, to_column(groups), time_series};
}

}  // namespace

void bind_study(nb::module_& module) {
  bind_choices(module);
  bind_estimator(module);
  bind_select_options(module);
  bind_beliefs(module);
  nb::class_<Study>(module, "Study")
      .def(nb::init<>())
      .def_rw("roles", &Study::roles)
      .def_rw("estimator", &Study::estimator)
      .def_rw("beliefs", &Study::beliefs)
      .def_rw("options", &Study::options)
      .def_rw("prior_model", &Study::prior_model)
      .def_rw("required_relations", &Study::required_relations)
      .def_rw("expected_relations", &Study::expected_relations)
      .def_rw("feature_groups", &Study::feature_groups)
      .def_rw("group_by_column", &Study::group_by_column)
      .def("resample", ask_for_bootstrap);
}

}  // namespace navereg::python
