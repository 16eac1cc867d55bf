#include "io/model_file.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <navereg/model_file.hpp>
#include <nlohmann/json.hpp>

#include "fit/access.hpp"
#include "io/error.hpp"
#include "io/limits.hpp"
#include "io/names.hpp"
#include "io/output.hpp"
#include "io/source.hpp"
#include "io/text.hpp"

namespace navereg::io {
namespace {

using Json = nlohmann::json;

// The file's own words, in the order of the enumerators. They belong to the format, so they must
// not follow a change of name in the code.
constexpr std::string_view format_tag = "navereg-model";
constexpr std::array family_words{"gaussian", "binomial", "poisson"};
constexpr std::array status_words{"converged", "iteration_limit", "stalled", "unbounded"};
constexpr std::array verdict_words{"p", "p0", "not_p0", "undecided"};
constexpr std::array missing_words{"error", "drop", "mean"};

template <class Enum, std::size_t count>
const char* word_of(Enum value, const std::array<const char*, count>& words) {
  return words.at(static_cast<std::size_t>(value));
}

template <class... Args>
void require(bool holds, fmt::format_string<Args...> format, Args&&... args) {
  if (!holds) throw std::invalid_argument(fmt::format(format, std::forward<Args>(args)...));
}

/// The rules that both writing and reading enforce.
void check_consistent(const ModelFile& file) {
  const Encoding& encoding = file.encoding;
  const std::size_t count = detail::Access::features(file.model);
  require(encoding.features() == count, "there are {} coefficients for {} features", count,
          encoding.features());
  require(encoding.means.size() == count ||
              (encoding.means.empty() && encoding.missing != Missing::mean),
          "there are {} means for {} features", encoding.means.size(), count);
  require(encoding.classes.empty() ||
              (encoding.classes.size() == 2 && file.model.family() == Family::binomial),
          "'classes' must be the two labels of a binomial model");
  require(detail::Access::values(file.model).is_finite() && arma::vec(encoding.means).is_finite() &&
              std::isfinite(file.model.intercept()) && std::isfinite(file.model.lambda()),
          "the coefficients, intercept, means and lambda must be finite");
  std::vector<std::string> names;
  for (const Column& column : encoding.columns) {
    names.push_back(column.name);
    if (column.levels.empty()) continue;
    require(!find_duplicate(column.levels), "column {} repeats a level", in_quotes(column.name));
  }
  const auto twice = find_duplicate(names);
  require(!twice, "two columns are named {}", in_quotes(twice.value_or("")));
}

Json text_or_null(const std::optional<std::string>& text) { return text ? Json(*text) : Json(); }

Json columns_json(const Encoding& encoding) {
  Json columns = Json::array();
  for (const Column& column : encoding.columns) {
    columns.push_back({{"name", column.name}});
    if (!column.levels.empty()) columns.back()["levels"] = column.levels;
  }
  return columns;
}

Json certificate_json(const Certificate& certificate) {
  // JSON has no infinity; it is written as null.
  return {{"kkt", certificate.kkt},
          {"status", word_of(certificate.status, status_words)},
          {"iterations", certificate.iterations},
          {"p0", word_of(certificate.p0, verdict_words)},
          {"unique", certificate.unique},
          {"reason", certificate.reason},
          {"error_bound", certificate.error_bound}};
}

/// Typed access to one JSON object, with messages that name the key.
class Members {
 public:
  explicit Members(const Json& object) : object_(object) {}

  [[nodiscard]] bool has(const char* key) const { return !at(key).is_null(); }
  [[nodiscard]] const Json& get(const char* key, bool (Json::*is)() const noexcept,
                                const char* kind) const {
    require(object_.contains(key), "'{}' is missing", key);
    require((at(key).*is)(), "'{}' must be {}", key, kind);
    return at(key);
  }
  [[nodiscard]] double number(const char* key) const {
    return get(key, &Json::is_number, "a number").get<double>();
  }
  [[nodiscard]] double bound(const char* key) const {
    return has(key) ? number(key) : std::numeric_limits<double>::infinity();
  }
  [[nodiscard]] std::string text(const char* key) const {
    return get(key, &Json::is_string, "text").get<std::string>();
  }
  template <class Item>
  [[nodiscard]] std::vector<Item> list(const char* key) const {
    constexpr bool numbers = std::is_same_v<Item, double>;
    const Json& items = get(key, &Json::is_array, "a list");
    for (const Json& item : items) {
      require(numbers ? item.is_number() : item.is_string(), "'{}' must hold only {}", key,
              numbers ? "numbers" : "text");
    }
    return items.get<std::vector<Item>>();
  }
  template <class Enum, std::size_t count>
  [[nodiscard]] Enum choice(const char* key, const std::array<const char*, count>& words) const {
    const std::string word = text(key);
    const auto found = std::find(words.begin(), words.end(), word);
    require(found != words.end(), "'{}' is {}, not one of {}", key, in_quotes(word),
            fmt::join(words, ", "));
    return static_cast<Enum>(found - words.begin());
  }

 private:
  [[nodiscard]] const Json& at(const char* key) const {
    static const Json absent;
    const auto found = object_.find(key);
    return found == object_.end() ? absent : *found;
  }

  const Json& object_;
};

Certificate read_certificate(const Members& in) {
  return {
      .kkt = in.bound("kkt"),
      .status = in.choice<Status>("status", status_words),
      .iterations = in.get("iterations", &Json::is_number_unsigned, "a count").get<std::size_t>(),
      .p0 = in.choice<nave::Verdict>("p0", verdict_words),
      .unique = in.get("unique", &Json::is_boolean, "true or false").get<bool>(),
      .reason = in.text("reason"),
      .error_bound = in.bound("error_bound")};
}

Encoding read_encoding(const Members& in) {
  Encoding encoding;
  for (const Json& entry : in.get("columns", &Json::is_array, "a list")) {
    const Members column(entry);
    encoding.columns.push_back({column.text("name")});
    if (column.has("levels")) encoding.columns.back().levels = column.list<std::string>("levels");
  }
  encoding.missing = in.choice<Missing>("missing", missing_words);
  if (in.has("means")) encoding.means = in.list<double>("means");
  if (in.has("target")) encoding.target = in.text("target");
  if (in.has("classes")) encoding.classes = in.list<std::string>("classes");
  if (in.has("offset")) encoding.offset = in.text("offset");
  return encoding;
}

ModelFile read_version_1(const Members& in) {
  ModelFile file{
      detail::Access::model(
          arma::vec(in.list<double>("coefficients")), in.number("intercept"), in.number("lambda"),
          in.choice<Family>("family", family_words),
          read_certificate(Members(in.get("certificate", &Json::is_object, "an object")))),
      read_encoding(in)};
  check_consistent(file);
  require(in.list<std::string>("features") == file.encoding.feature_names(),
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

}  // namespace

std::string format_model(const ModelFile& file) {
  check_consistent(file);
  const Model& model = file.model;
  const Encoding& encoding = file.encoding;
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
  add("version", model_format_version);
  add("family", word_of(model.family(), family_words));
  add("target", text_or_null(encoding.target));
  add("classes", encoding.classes.empty() ? Json() : Json(encoding.classes));
  add("offset", text_or_null(encoding.offset));
  add("lambda", model.lambda());
  add("intercept", model.intercept());
  add("columns", columns_json(encoding));
  add("features", encoding.feature_names());
  add("coefficients", std::vector<double>(coefficients.begin(), coefficients.end()));
  add("missing", word_of(encoding.missing, missing_words));
  add("means", encoding.means.empty() ? Json() : Json(encoding.means));
  add("certificate", certificate_json(model.certificate()));
  return text + "\n}\n";
}

ModelFile parse_model(std::string_view text, std::string_view name) {
  const Json json = parse_json(text, name);
  if (!json.contains("format") || json["format"] != format_tag) {
    fail("{} is not a navereg model file; `navereg fit` and `select` write one with --model", name);
  }
  try {
    const Members in(json);
    const double version = in.number("version");
    if (version > model_format_version) {
      fail("{} has model format version {}, newer than the {} that navereg {} reads; upgrade it",
           name, version, model_format_version, NAVEREG_VERSION);
    }
    require(version == 1, "there is no format version {}", version);
    return read_version_1(in);
  } catch (const std::invalid_argument& error) {
    fail("{} is a damaged model file: {}", name, error.what());
  }
}

void write_model(const std::filesystem::path& path, const ModelFile& file) {
  const std::string text = format_model(file);
  Output output(path);
  output.write(text);
  output.commit();
}

ModelFile read_model(const std::filesystem::path& path) {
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

}  // namespace navereg::io

namespace navereg {

void save_model(const std::filesystem::path& file, const NamedModel& named) {
  if (!named.classes.empty() &&
      (named.classes.size() != 2 || named.model.family() != Family::binomial)) {
    throw std::invalid_argument(
        fmt::format("classes has {} labels, but must have two for a binomial model, or none",
                    named.classes.size()));
  }
  io::Encoding encoding = io::Encoding::numeric(named.features);
  encoding.offset = named.offset;
  encoding.classes = named.classes;
  for (std::size_t j = 0; named.features.empty() && j < detail::Access::features(named.model);
       ++j) {
    encoding.columns.push_back({io::default_name(j)});
  }
  io::write_model(file, {named.model, std::move(encoding)});
}

NamedModel load_model(const std::filesystem::path& file) {
  io::ModelFile loaded = io::read_model(file);
  return {std::move(loaded.model), loaded.encoding.feature_names(), loaded.encoding.offset,
          loaded.encoding.classes};
}

}  // namespace navereg
