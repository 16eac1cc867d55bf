#include "workflow/model_file.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <navereg/model_file.hpp>
#include <navereg/output.hpp>

#include "fit/access.hpp"
#include "formats/bytes.hpp"
#include "formats/limits.hpp"
#include "message/error.hpp"
#include "message/names.hpp"
#include "message/text.hpp"
#include "workflow/encoder_json.hpp"
#include "workflow/outputs/outputs.hpp"

namespace navereg::table {
namespace {

Json text_or_null(const std::optional<std::string>& text) { return text ? Json(*text) : Json(); }

/// The newest format that this release reads. A file gets the oldest that can hold it.
constexpr int newest_version = 3;

/// All that a model file holds. The encoder has one feature for each coefficient of an output.
struct ModelFile {
  Model model;
  Encoder encoder;
  std::optional<PredictionIntervals> intervals = std::nullopt;
  std::optional<BaselineHazard> baseline = std::nullopt;
};

// The file's own words, in the order of the enumerators. They belong to the format, so they must
// not follow a change of name in the code.
constexpr std::string_view format_tag = "navereg-model";
constexpr std::array version_1_families{"gaussian", "binomial", "poisson"};
constexpr std::array status_words{"converged", "iteration_limit", "stalled", "unbounded"};
constexpr std::array verdict_words{"p", "p0", "not_p0", "undecided"};

void require_coefficient_each(const Model& model, const Encoder& encoder) {
  const std::size_t count = detail::Access::features(model);
  require(encoder.features() * model.outputs() == count,
          "there are {} coefficients for {} features{}", count, encoder.features(),
          model.outputs() > 1 ? fmt::format(" of {} outputs", model.outputs()) : "");
}

/// The rules that both writing and reading enforce.
void check_consistent(const ModelFile& file) {
  const Encoder& encoder = file.encoder;
  check_columns(encoder);
  require_coefficient_each(file.model, encoder);
  const std::size_t count = encoder.features();
  require(
      encoder.means.size() == count || (encoder.means.empty() && encoder.missing != Missing::mean &&
                                        encoder.missing != Missing::indicate),
      "there are {} means for {} features", encoder.means.size(), count);
  check_outputs(file.model, encoder, file.baseline);
  require(detail::Access::values(file.model).is_finite() && arma::vec(encoder.means).is_finite() &&
              file.model.intercepts().is_finite() && std::isfinite(file.model.lambda()),
          "the coefficients, intercept, means and lambda must be finite");
  if (const auto& intervals = file.intervals) {
    require(intervals->residuals.is_finite() && intervals->residuals.is_sorted() &&
                std::isfinite(intervals->power),
            "the 'residuals' of 'intervals' must be finite and in increasing order, and its "
            "'power' finite");
  }
}

int version_for(const ModelFile& file) {
  if (file.model.outputs() > 1 || traits(file.model.family()).survival) return 3;
  const bool old_family =
      std::ranges::count(version_1_families, to_string(file.model.family())) > 0;
  return std::max(old_family ? 1 : 2, oldest_version_for(file.encoder));
}

Json certificate_json(const Certificate& certificate) {
  // JSON has no infinity; it is written as null.
  Json json{{"kkt", certificate.kkt},
            {"status", word_of(certificate.status, status_words)},
            {"iterations", certificate.iterations},
            {"p0", word_of(certificate.p0, verdict_words)},
            {"unique", certificate.unique},
            {"reason", certificate.reason},
            {"error_bound", certificate.error_bound}};
  if (std::isfinite(certificate.forward_error)) json["forward_error"] = certificate.forward_error;
  if (certificate.smoothed_iterations > 0)
    json["smoothed_iterations"] = certificate.smoothed_iterations;
  if (!certificate.escaping.empty()) json["escaping"] = certificate.escaping;
  if (!certificate.collinear.empty()) json["collinear"] = certificate.collinear;
  if (!certificate.route.empty()) json["route"] = certificate.route;
  if (certificate.local) json["local"] = true;
  return json;
}

Certificate read_certificate(const Members& in) {
  return {
      .kkt = in.bound("kkt"),
      .status = in.choice<Status>("status", status_words),
      .iterations = in.count("iterations"),
      .p0 = in.choice<nave::Verdict>("p0", verdict_words),
      .unique = in.truth("unique"),
      .reason = in.text("reason"),
      .error_bound = in.bound("error_bound"),
      .forward_error = in.bound("forward_error"),
      .smoothed_iterations = in.has("smoothed_iterations") ? in.count("smoothed_iterations") : 0,
      .escaping = in.indices("escaping"),
      .collinear = in.indices("collinear"),
      .route = in.has("route") ? in.text("route") : std::string(),
      .local = in.has("local") && in.truth("local")};
}

Family read_family(const Members& in) {
  std::vector<std::string_view> names;
  for (const Family family : all_families()) names.push_back(to_string(family));
  return all_families()[in.choice<std::size_t>("family", names)];
}

ModelFile read_members(const Members& in) {
  // Older versions left the keys of several outputs free for a user's own notes.
  const bool has_outputs = in.number("version") >= 3;
  const double intercept = has_outputs && in.has("intercepts") ? 0.0 : in.number("intercept");
  ModelFile file{
      make_model(
          arma::vec(in.list<double>("coefficients")), intercept, in.number("lambda"),
          read_family(in),
          read_certificate(Members(in.get("certificate", &Json::is_object, "an object"))),
          in.has("family_parameter") ? std::optional(in.number("family_parameter")) : std::nullopt),
      read_encoder(in)};
  if (in.has("intervals")) {
    const Members intervals(in.get("intervals", &Json::is_object, "an object"));
    file.intervals =
        PredictionIntervals{arma::vec(intervals.list<double>("residuals")),
                            intervals.number("power"), intervals.truth("non_negative")};
  }
  if (has_outputs) read_outputs(in, file.model, file.encoder, file.baseline);
  check_consistent(file);
  require(in.list<std::string>("features") == file.encoder.feature_names(),
          "'features' does not agree with 'columns'");
  return file;
}

void check_depth(std::string_view text, std::string_view name) {
  std::size_t depth = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') in_string = !in_string;
    if (in_string) {
      i += c == '\\' ? 1 : 0;
    } else if (c == '[' || c == '{') {
      if (++depth > max_json_depth) {
        fail("{} is not a model file: its nesting passes the limit of {}", name, max_json_depth);
      }
    } else if ((c == ']' || c == '}') && depth > 0) {
      --depth;
    }
  }
}

Json parse_json(std::string_view text, std::string_view name) {
  if (trim(text).empty()) fail("{} is empty, not a model file", name);
  check_depth(text, name);
  if (!trim(text).starts_with('{')) fail("{} is not a model file: those are JSON objects", name);
  try {
    return Json::parse(text);
  } catch (const Json::parse_error& error) {
    if (error.byte > text.size()) fail("{} is a truncated model file: it ends too early", name);
    const std::string_view before = text.substr(0, error.byte);
    fail("{} is a damaged model file: line {} is not valid JSON", name,
         1 + std::count(before.begin(), before.end(), '\n'));
  } catch (const Json::out_of_range&) {
    fail("{} is a damaged model file: a number is too large", name);
  }
}

std::string format_file(const ModelFile& file) {
  check_consistent(file);
  const Model& model = file.model;
  const Encoder& encoder = file.encoder;
  const arma::vec coefficients = model.coefficients();
  // One key to a line, in a fixed order, so that files can be read and compared.
  std::string text;
  const auto add = [&text](std::string_view key, const Json& value) {
    try {
      text += fmt::format("{}\n  \"{}\": {}", text.empty() ? '{' : ',', key, value.dump());
    } catch (const Json::type_error&) {
      require(false, "the text in '{}' must be UTF-8", key);
    }
  };
  add("format", format_tag);
  add("version", version_for(file));
  add("family", to_string(model.family()));
  if (const auto parameter = model.family_parameter()) add("family_parameter", *parameter);
  add("target", text_or_null(encoder.target));
  add("classes", encoder.classes.empty() ? Json() : Json(encoder.classes));
  add("offset", text_or_null(encoder.offset));
  if (encoder.exposure) add("exposure", *encoder.exposure);
  if (version_for(file) >= 3) {
    if (encoder.day_first) add("day_first", *encoder.day_first);
    if (!encoder.intercept) add("no_intercept", true);
  }
  add("lambda", model.lambda());
  if (model.outputs() == 1) add("intercept", model.intercept());
  for (const auto& [key, value] : outputs_json(model, encoder, file.baseline)) add(key, value);
  add("columns", columns_json(encoder));
  add("features", encoder.feature_names());
  add("coefficients", std::vector<double>(coefficients.begin(), coefficients.end()));
  add("missing", word_of(encoder.missing, missing_words));
  add("means", encoder.means.empty() ? Json() : Json(encoder.means));
  if (const Json reading = reading_json(encoder.reading); !reading.empty()) add("reading", reading);
  add("certificate", certificate_json(model.certificate()));
  if (const auto& intervals = file.intervals) {
    add("intervals", {{"residuals", arma::conv_to<std::vector<double>>::from(intervals->residuals)},
                      {"power", intervals->power},
                      {"non_negative", intervals->non_negative}});
  }
  return text + "\n}\n";
}

ModelFile parse_file(std::string_view text, std::string_view name) {
  const Json json = parse_json(text, name);
  if (!json.contains("format") || json["format"] != format_tag) {
    fail("{} is not a navereg model file; {} writes one", name, mention("save_model"));
  }
  try {
    const Members in(json);
    const double version = in.number("version");
    if (version > newest_version) {
      fail("{} has model format version {}, newer than the {} that navereg {} reads; upgrade it",
           name, version, newest_version, NAVEREG_VERSION);
    }
    require(version >= 1 && version == std::floor(version), "there is no format version {}",
            version);
    return read_members(in);
  } catch (const std::invalid_argument& error) {
    fail("{} is a damaged model file: {}", name, error.what());
  }
}

NamedModel read_file(const std::filesystem::path& path) {
  const Input input = Input::open(path.string());
  TextStream stream(input);
  std::string text;
  std::string piece(std::size_t{1} << 16, '\0');
  while (const std::size_t count = stream.read(piece.data(), piece.size())) {
    text.append(piece, 0, count);
    if (const auto start = trim(text); !start.empty() && start[0] != '{') break;
    if (text.size() > max_model_bytes) {
      fail("{} passes the limit of {} GiB for a model file", input.name(), max_model_bytes >> 30);
    }
  }
  return parse_model(text, input.name());
}

}  // namespace

Encoder encoder_of(const NamedModel& named) {
  const bool own =
      named.encoder && (named.features.empty() || named.features == named.encoder->feature_names());
  Encoder encoder = own ? *named.encoder : Encoder::numeric(named.features);
  if (encoder.columns.empty()) {
    for (std::size_t j = 0; j < detail::Access::features(named.model) / named.model.outputs(); ++j)
      encoder.columns.push_back({default_name(j)});
  }
  encoder.offset = named.offset;
  encoder.classes = named.classes;
  if (named.encoder) encoder.targets = named.encoder->targets;
  return encoder;
}

Encoder checked_encoder_of(const NamedModel& named) {
  Encoder encoder = encoder_of(named);
  check_columns(encoder);
  require_coefficient_each(named.model, encoder);
  return encoder;
}

}  // namespace navereg::table

namespace navereg {

std::string format_model(const NamedModel& named) {
  if (!named.classes.empty() && !traits(named.model.family()).many_classes &&
      (named.classes.size() != 2 || !traits(named.model.family()).classifies)) {
    throw std::invalid_argument(
        fmt::format("classes has {} labels, but must have two for a classifier, or none",
                    named.classes.size()));
  }
  return table::format_file(
      {named.model, table::encoder_of(named), named.intervals, named.baseline});
}

NamedModel parse_model(std::string_view text, std::string_view name) {
  table::ModelFile file = table::parse_file(text, name);
  return {std::move(file.model),
          file.encoder.feature_names(),
          file.encoder.offset,
          file.encoder.classes,
          file.encoder,
          std::move(file.intervals),
          std::move(file.baseline)};
}

void save_model(const std::filesystem::path& file, const NamedModel& named) {
  const std::string text = format_model(named);
  OutputFile output(file);
  output.write(text);
  output.commit();
}

NamedModel load_model(const std::filesystem::path& file) { return table::read_file(file); }

Model make_model(const arma::vec& coefficients, double intercept, double lambda, Family family,
                 Certificate certificate, std::optional<double> family_parameter) {
  Model model =
      detail::Access::model(coefficients, intercept, lambda, family, std::move(certificate));
  detail::Access::set_parameter(model, family_parameter);
  return model;
}

arma::uvec nonzero_indices(const Model& model) { return detail::Access::support(model); }

const arma::vec& nonzero_values(const Model& model) { return detail::Access::values(model); }

}  // namespace navereg
