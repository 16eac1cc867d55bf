#include "report/results.hpp"

#include "fit/access.hpp"
#include "message/names.hpp"
#include "message/refuse.hpp"
#include "report/outputs/outputs.hpp"
#include "report/plots.hpp"
#include "report/terms/terms.hpp"

namespace navereg {

report::View::View(const Results& results, const Wording& wording)
    : results(results),
      fit(results.fit),
      wording(wording),
      features(results.encoder.feature_names()),
      target(results.encoder.target.value_or("")),
      outputs(names_of_outputs(results.encoder, fit.model.outputs())) {
  if (fit.path.size() == 0) regression::refuse("the length of path", 0, "be at least 1");
  const std::size_t count = detail::Access::features(fit.model) / fit.model.outputs();
  for (std::size_t j = 0; results.encoder.columns.empty() && j < count; ++j) {
    features.push_back(table::default_name(j));
  }
  const std::string rule = fmt::format("be the model's number of features, {}", count);
  if (features.size() != count) regression::refuse("the length of features", features.size(), rule);
  if (const arma::vec& spreads = results.data.spreads;
      !spreads.empty() && spreads.n_elem != count * fit.model.outputs()) {
    regression::refuse("the length of spreads", spreads.n_elem, rule);
  }
  term_labels = results.encoder.columns.empty() ? features : report::term_labels(results.encoder);
  feature_labels = features;
  for (std::size_t t = 0; const Term& term : terms_of(results.encoder)) {
    const std::string& label = term_labels[t++];
    if (!levels_are_the_columns(*term.column)) continue;
    for (std::size_t j = term.first; j < term.first + term.count; ++j)
      feature_labels[j].replace(0, term.column->name.size(), label);
  }
  features = names_by_output(std::move(features), outputs);
  feature_labels = names_by_output(std::move(feature_labels), outputs);
}

std::string report::family_words(const Model& model) {
  const FamilyTraits& family = traits(model.family());
  const std::optional<double> parameter = model.family_parameter();
  return parameter ? fmt::format("{}, {} {:g}", family.name, family.parameter, *parameter)
                   : std::string(family.name);
}

void write_report(const Results& results, ReportFormat format, const TextSink& sink,
                  const Wording& wording) {
  const report::View view(results, wording);
  switch (format) {
    case ReportFormat::table:
      return report::write_table(view, sink);
    case ReportFormat::csv:
      return report::write_csv(view, sink);
    case ReportFormat::json:
      return report::write_json(view, sink);
    case ReportFormat::html:
      return sink(report::html_page(view));
    case ReportFormat::svg:
      return sink(results.selected
                      ? report::selection_plot(results.fit, results.options)
                      : report::path_plot(results.fit.path, view.features, results.data.spreads));
  }
}

}  // namespace navereg
