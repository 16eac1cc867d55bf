#include "workflow/relations.hpp"

#include <charconv>
#include <map>

#include "fit/coupled/coupled_penalty.hpp"
#include "fit/validation.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

constexpr std::size_t longest_bare_name = 300;
constexpr int deepest_relation = 50;
/// A name that is not in backticks ends before one of these.
constexpr std::string_view relation_marks = " \t+-*/()<>=,";

/// constant + Σ weights[j] · coefficient j
struct LinearSum {
  std::map<arma::uword, double> weights;
  double constant = 0.0;

  void add(const LinearSum& other, double factor) {
    for (const auto& [j, weight] : other.weights) weights[j] += factor * weight;
    constant += factor * other.constant;
  }
  [[nodiscard]] LinearSum times(double factor) const {
    LinearSum product;
    product.add(*this, factor);
    return product;
  }
};

///     relation   = expression comparison expression {comparison expression}
///     expression = product {("+" | "-") product}
///     product    = factor {("*" | "/") factor}
///     factor     = ("+" | "-") factor | number | name | "sum(" name {"," name} ")" | "("
///     expression ")"
class RelationParser {
 public:
  RelationParser(std::string_view text, const FeatureFinder& finder, std::size_t features)
      : text_(text),
        finder_(finder),
        features_(features),
        origin_("in the relation " + in_quotes(text)) {}

  std::vector<Relation> parse(bool hard) {
    std::vector<Relation> relations;
    std::size_t start = 0;
    LinearSum left = expression(0);
    do {
      const char comparison = next_comparison();
      const std::size_t right_start = at_;
      LinearSum right = expression(0);
      left.add(right, -1.0);
      relations.push_back(compared_with_zero(left, comparison));
      relations.back().hard = hard;
      relations.back().text = trim(text_.substr(start, at_ - start));
      left = std::move(right);
      start = right_start;
    } while (!rest().empty());
    return relations;
  }

 private:
  [[noreturn]] void refuse(std::string_view problem) {
    fail_settings("the relation {} {} {}", in_quotes(text_), problem,
                  rest().empty() ? "at its end" : "at " + in_quotes(rest()));
  }

  /// What is left, after any spaces.
  std::string_view rest() {
    at_ = std::min(text_.find_first_not_of(" \t", at_), text_.size());
    return text_.substr(at_);
  }

  bool take(std::string_view word) {
    if (!rest().starts_with(word)) return false;
    at_ += word.size();
    return true;
  }

  /// A strict inequality has the same optimum as the other kind, if it has any.
  char next_comparison() {
    if (take(">=") || take("≥") || take(">")) return '>';
    if (take("<=") || take("≤") || take("<")) return '<';
    if (take("==") || take("=")) return '=';
    refuse("needs =, >= or <=");
  }

  Relation compared_with_zero(const LinearSum& sum, char comparison) const {
    std::vector<arma::uword> features;
    std::vector<double> weights;
    for (const auto& [j, weight] : sum.weights) {
      if (weight == 0.0) continue;
      features.push_back(j);
      weights.push_back(weight);
    }
    Relation relation{.features = features, .weights = weights};
    if (features.empty()) fail_settings("the relation {} depends on no feature", in_quotes(text_));
    if (!relation.weights.is_finite() || !std::isfinite(sum.constant))
      fail_settings("the relation {} has a number that is not finite", in_quotes(text_));
    const double bound = 0.0 - sum.constant;  // Unlike negation, this never gives −0.
    if (comparison != '<') relation.lower = bound;
    if (comparison != '>') relation.upper = bound;
    return relation;
  }

  LinearSum expression(int depth) {
    LinearSum sum = product(depth);
    while (rest().starts_with('+') || rest().starts_with('-')) {
      const double sign = text_[at_++] == '+' ? 1.0 : -1.0;
      sum.add(product(depth), sign);
    }
    return sum;
  }

  LinearSum product(int depth) {
    LinearSum left = factor(depth);
    while (rest().starts_with('*') || rest().starts_with('/')) {
      const std::size_t mark = at_++;
      const bool divides = text_[mark] == '/';
      const LinearSum right = factor(depth);
      if (right.weights.empty()) {
        left = left.times(divides ? 1.0 / right.constant : right.constant);
      } else if (left.weights.empty() && !divides) {
        left = right.times(left.constant);
      } else {
        at_ = mark;
        refuse("must be linear in the coefficients, but is not");
      }
    }
    return left;
  }

  LinearSum factor(int depth) {
    if (depth > deepest_relation) refuse("is nested too deeply");
    if (take("`")) return coefficient(quoted_name());
    const std::string_view ahead = rest();
    double number = 0.0;
    const auto [end, error] = std::from_chars(ahead.data(), ahead.data() + ahead.size(), number);
    const auto digits = error == std::errc() ? static_cast<std::size_t>(end - ahead.data()) : 0;
    const std::size_t known = known_name_length(ahead);
    if (known > digits || (known > 0 && !std::isfinite(number))) return coefficient(advance(known));
    if (take("-")) return factor(depth + 1).times(-1.0);
    if (take("+")) return factor(depth + 1);
    if (take("sum(")) return sum_of_names();
    if (take("(")) {
      LinearSum inner = expression(depth + 1);
      if (!take(")")) refuse("lacks a closing bracket");
      return inner;
    }
    const std::size_t word = std::min(ahead.find_first_of(relation_marks), ahead.size());
    if (word == 0) refuse("needs a name or a number");
    if (digits >= word) {
      at_ += digits;
      return {.constant = number};
    }
    if (digits > 0 && known_name_length(ahead.substr(digits)) > 0)
      refuse("needs * after the number");
    return coefficient(advance(word));  // The finder refuses it, and suggests a name.
  }

  std::string advance(std::size_t length) {
    at_ += length;
    return std::string(text_.substr(at_ - length, length));
  }

  std::string quoted_name() {
    const std::size_t end = text_.find('`', at_);
    if (end == text_.npos) refuse("lacks a closing backtick");
    std::string name = advance(end - at_);
    ++at_;
    return name;
  }

  /// Names may hold marks, as in region=north and log(income), so the longest is taken.
  [[nodiscard]] std::size_t known_name_length(std::string_view ahead) const {
    for (std::size_t length = std::min(ahead.size(), longest_bare_name); length > 0; --length) {
      const bool ends =
          length == ahead.size() || relation_marks.find(ahead[length]) != relation_marks.npos;
      if (ends && ahead[length - 1] != ' ' && finder_.knows(std::string(ahead.substr(0, length))))
        return length;
    }
    return 0;
  }

  [[nodiscard]] LinearSum all_features_of(const std::string& name) const {
    LinearSum sum;
    for (const FeatureFinder::Found& found : finder_.find(name, origin_)) {
      for (std::size_t k = 0; k < found.count; ++k) sum.weights[found.first + k] = 1.0;
    }
    return sum;
  }

  [[nodiscard]] LinearSum coefficient(const std::string& name) const {
    LinearSum sum = all_features_of(name);
    if (sum.weights.size() == 1) return sum;
    fail_settings("{} ({}) has {} features; name one, such as {}, or write sum(…) for their total",
                  in_quotes(name), origin_, sum.weights.size(),
                  in_quotes(finder_.name(sum.weights.begin()->first)));
  }

  /// Here a name may be a term or a pattern, and a feature that is named twice counts once.
  LinearSum sum_of_names() {
    LinearSum sum;
    do {
      const bool quoted = take("`");
      const std::string name = quoted ? quoted_name() : listed_name();
      if (name == "*" && !quoted) {
        for (arma::uword j = 0; j < features_; ++j) sum.weights[j] = 1.0;
      } else {
        sum.weights.merge(all_features_of(name).weights);
      }
    } while (take(","));
    if (!take(")")) refuse("lacks the closing bracket of sum(");
    return sum;
  }

  /// Up to the next comma or closing bracket that is not inside brackets of its own.
  std::string listed_name() {
    const std::string_view ahead = rest();
    std::size_t length = 0;
    for (int depth = 0; length < ahead.size(); ++length) {
      if (depth == 0 && (ahead[length] == ',' || ahead[length] == ')')) break;
      depth += (ahead[length] == '(' ? 1 : 0) - (ahead[length] == ')' ? 1 : 0);
    }
    if (length == 0) refuse("needs a name");
    return std::string(trim(advance(length)));
  }

  std::string_view text_;
  const FeatureFinder& finder_;
  std::size_t features_;
  std::string origin_;
  std::size_t at_ = 0;
};

/// Named groups come first. With `group_by_column`, what they leave of each term is a group too.
void write_groups(const Study& study, const Encoder& encoder, const FeatureFinder& finder,
                  arma::ivec& labels) {
  if (study.feature_groups.empty() && !study.group_by_column) return;
  if (!labels.empty())
    fail_settings("give {} by labels or by names, not both", mention("feature_groups"));
  labels = arma::ivec(encoder.features(), arma::fill::value(-1));
  arma::sword label = 0;
  for (const std::vector<std::string>& names : study.feature_groups) {
    for (const std::string& name : names) {
      for (const FeatureFinder::Found& found : finder.find(name, "in a group")) {
        for (std::size_t j = found.first; j < found.first + found.count; ++j) {
          if (labels[j] >= 0 && labels[j] != label)
            fail_settings("{} is in two groups, but groups must not overlap",
                          in_quotes(finder.name(j)));
          labels[j] = label;
        }
      }
    }
    ++label;
  }
  if (!study.group_by_column) return;

  // Terms that read the same columns, such as x and log(x), are kept or dropped together.
  std::map<std::vector<std::string>, arma::sword> by_inputs;
  std::size_t first = 0;
  for (const EncodedColumn& column : encoder.columns) {
    std::vector<std::string> inputs = Encoder{.columns = {column}}.inputs();
    std::ranges::sort(inputs);
    const arma::sword own = by_inputs.try_emplace(inputs, label++).first->second;
    for (std::size_t j = first; j < first + column.features(); ++j) {
      if (labels[j] < 0) labels[j] = own;
    }
    first += column.features();
  }
}

}  // namespace

std::vector<Relation> parse_relations(std::string_view text, const FeatureFinder& finder,
                                      std::size_t features, bool hard) {
  return RelationParser(text, finder, features).parse(hard);
}

bool has_couplings(const Study& study) {
  return !study.required_relations.empty() || !study.expected_relations.empty() ||
         !study.feature_groups.empty() || study.group_by_column ||
         !study.estimator.penalty.relations.empty();
}

void apply_couplings(const Study& study, const Encoder& encoder, const SelectOptions& options,
                     Penalty& penalty) {
  const std::size_t features = encoder.features();
  const FeatureFinder finder(encoder);
  for (const bool hard : {true, false}) {
    for (const std::string& text : hard ? study.required_relations : study.expected_relations) {
      std::ranges::move(parse_relations(text, finder, features, hard),
                        std::back_inserter(penalty.relations));
    }
  }
  write_groups(study, encoder, finder, penalty.groups);
  if (penalty.relations.empty()) return;

  Penalty firmest = penalty;
  firmest.relations.clear();
  const double weight = options.wrong_sign_weights.empty() ? 1.0 : options.wrong_sign_weights.max();
  firmest = firmest.expecting(options.expected_signs, weight);
  regression::validate(firmest, features);
  firmest.relations = penalty.relations;
  regression::validate_coupling(firmest, features, [&](std::size_t j) { return finder.name(j); });
}

}  // namespace navereg::table
