// Fits as R's own values, and what can be done with a model.
#include <navereg/detail/bindings.hpp>
#include <navereg/effects.hpp>

#include "binding.hpp"

namespace navereg::r {
namespace {

const std::vector<std::string_view> status_names{"converged", "iteration_limit", "stalled",
                                                 "unbounded"};
const std::vector<std::string_view> verdict_names{"p", "p0", "not_p0", "undecided"};

Record describe_certificate(const Certificate& certificate) {
  return Record()
      .add("status", to_string(certificate.status))
      .add("kkt", certificate.kkt)
      .add("optimum", certificate.optimum())
      .add("p0", verdict_names.at(static_cast<std::size_t>(certificate.p0)))
      .add("unique", certificate.unique)
      .add("route", certificate.route)
      .add("iterations", static_cast<double>(certificate.iterations))
      .add("smoothed_iterations", static_cast<double>(certificate.smoothed_iterations))
      .add("forward_error", certificate.forward_error)
      .add("error_bound", certificate.error_bound)
      .add("reason", certificate.reason);
}

Certificate restore_certificate(const Fields& fit) {
  const Fields given = fit.fields("certificate");
  const auto features = [&fit](const char* name) {
    const arma::uvec indices = fit.indices(name);
    return std::vector<std::size_t>(indices.begin(), indices.end());
  };
  return {.kkt = given.numbers("kkt")(0),
          .status = given.choice<Status>("status", status_names).value_or(Status::stalled),
          .iterations = given.count("iterations").value_or(0),
          .p0 = given.choice<nave::Verdict>("p0", verdict_names).value_or(nave::Verdict::undecided),
          .unique = given.flag("unique").value_or(false),
          .reason = given.text("reason").value_or(""),
          .error_bound = given.numbers("error_bound")(0),
          .forward_error = given.numbers("forward_error")(0),
          .smoothed_iterations = given.count("smoothed_iterations").value_or(0),
          .escaping = features("escaping"),
          .collinear = features("collinear"),
          .route = given.text("route").value_or(""),
          .local = given.text("optimum") == "local"};
}

std::optional<PointScale> point_scale_of(const Fields& arguments) {
  if (!arguments.has("points")) return std::nullopt;
  const arma::vec points = arguments.numbers("points");
  if (points.n_elem != 2)
    refuse("`points` must be two numbers: the points at even odds, and those for each doubling");
  return PointScale{points[0], points[1]};
}

}  // namespace

Record describe(const Model& fit) {
  const Certificate& certificate = fit.certificate();
  return Record()
      .add("lambda", fit.lambda())
      .add("intercepts", fit.intercepts())
      .add("positions", nonzero_indices(fit))
      .add("values", nonzero_values(fit))
      .add("certificate", describe_certificate(certificate))
      .add("escaping", arma::conv_to<arma::uvec>::from(certificate.escaping))
      .add("collinear", arma::conv_to<arma::uvec>::from(certificate.collinear));
}

Record describe(const NamedModel& named) {
  const Encoder encoder = named.encoder.value_or(Encoder::numeric(named.features));
  return Record()
      .add("text", format_model(named))
      .add("family", to_string(named.model.family()))
      .add("family_parameter", named.model.family_parameter())
      .add("target", encoder.target)
      .add("intercept", encoder.intercept && !traits(named.model.family()).survival)
      .add("outputs", output_names(named))
      .add("offsets", encoder.offsets)
      .add("strata", encoder.strata)
      .add("features", named.features)
      .add("inputs", encoder.inputs())
      .add("classes", named.classes)
      .add("offset", named.offset)
      .add("exposure", encoder.exposure);
}

Model restore_fit(const Fields& fit, const Model& sibling) {
  arma::vec coefficients(sibling.coefficients().n_elem, arma::fill::zeros);
  coefficients(fit.indices("positions")) = fit.numbers("values");
  const arma::vec intercepts = fit.numbers("intercepts");
  const double lambda = fit.numbers("lambda")(0);
  const Certificate certificate = restore_certificate(fit);
  if (intercepts.n_elem > 1)
    return detail::make_output_model(coefficients, intercepts, lambda, sibling.family(),
                                     certificate);
  return make_model(coefficients, intercepts(0), lambda, sibling.family(), certificate,
                    sibling.family_parameter());
}

NamedModel model_of(const Fields& arguments) {
  NamedModel named = parse_model(arguments.text("model").value_or(""), "the fit");
  if (!arguments.has("fit")) return named;
  named.model = restore_fit(arguments.fields("fit"), named.model);
  named.intervals.reset();
  named.baseline.reset();
  return named;
}

Record read_model(const Fields& arguments) {
  const NamedModel named = load_model(arguments.text("file").value_or(""));
  return Record().add("model", describe(named)).add("path", std::vector{describe(named.model)});
}

Record write_model(const Fields& arguments) {
  const NamedModel named = model_of(arguments);
  if (const auto file = arguments.text("file")) save_model(*file, named);
  return Record().add("text", format_model(named));
}

Record tabulate_effects(const Fields& arguments) {
  std::vector<Record> rows;
  for (const Effect& effect : effects_table(model_of(arguments), point_scale_of(arguments))) {
    Record& row = rows.emplace_back();
    if (!effect.output.empty()) row.add("output", effect.output);
    row.add("term", effect.term)
        .add("level", effect.level)
        .add("rows", effect.rows ? static_cast<double>(*effect.rows) : NA_REAL)
        .add("effect", effect.effect)
        .add("ratio", effect.ratio.value_or(NA_REAL))
        .add("points", effect.points);
  }
  return Record().add("rows", rows);
}

Record write_sql(const Fields& arguments) {
  return Record().add("sql", to_sql(model_of(arguments)));
}

}  // namespace navereg::r
