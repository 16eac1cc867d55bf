#include "table/formula/terms.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <span>

#include "formats/limits.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

/// Distinct terms, which remember the order in which they were added.
class TermSet {
 public:
  void add(const Term& term) { ranks_.try_emplace(term, next_rank_++); }
  void remove(const Term& term) { ranks_.erase(term); }
  [[nodiscard]] std::size_t size() const { return ranks_.size(); }

  [[nodiscard]] std::vector<Term> in_order() const {
    std::map<std::size_t, const Term*> by_rank;
    for (const auto& [term, rank] : ranks_) by_rank[rank] = &term;
    std::vector<Term> terms;
    terms.reserve(size());
    for (const auto& entry : by_rank) terms.push_back(*entry.second);
    return terms;
  }

 private:
  std::map<Term, std::size_t> ranks_;
  std::size_t next_rank_ = 0;
};

Term product_of(const Term& left, const Term& right) {
  Term both;
  std::ranges::set_union(left, right, std::back_inserter(both));
  return both;
}

/// The one term that has every variable of these.
std::vector<Term> product_of_all(const std::vector<Term>& terms) {
  std::set<std::size_t> variables;
  for (const Term& term : terms) variables.insert(term.begin(), term.end());
  return {Term(variables.begin(), variables.end())};
}

class TermExpander {
 public:
  TermExpander(const Formula& formula, const ColumnLookup& lookup,
               const std::vector<std::string>& others)
      : formula_(formula),
        lookup_(lookup),
        others_(others),
        // A short formula can ask for a great many terms, and then discard them.
        work_left_(10 * (max_interactions + others.size())) {}

  Terms expand() && {
    TermSet all;
    add_summand(formula_.right(), true, all);
    result_.terms = all.in_order();
    std::ranges::stable_sort(result_.terms, {}, [](const Term& term) { return term.size(); });
    result_.remove_variables([](const Variable&) { return false; });
    return std::move(result_);
  }

 private:
  void add_summand(const Syntax& syntax, bool adding, TermSet& sum) {
    if (syntax.kind == Syntax::Kind::sign)
      return add_summand(syntax.children[0], adding == (syntax.text == "+"), sum);
    if (syntax.kind == Syntax::Kind::number && (syntax.number == 0 || syntax.number == 1)) {
      result_.intercept = adding == (syntax.number == 1);
      return;
    }
    if (is_offset_term(formula_, syntax)) return;
    for (const Term& term : terms_of(syntax)) {
      if (adding) {
        sum.add(term);
      } else {
        sum.remove(term);
      }
    }
  }

  std::vector<Term> terms_of(const Syntax& syntax) {
    std::vector<Term> terms = uncounted_terms_of(syntax);
    spend(terms.size(), syntax.start);
    return terms;
  }

  std::vector<Term> uncounted_terms_of(const Syntax& syntax) {
    if (syntax.kind == Syntax::Kind::name || syntax.kind == Syntax::Kind::call)
      return {{index_of(read_variable(formula_, syntax, lookup_))}};
    if (syntax.kind == Syntax::Kind::dot) return other_columns(syntax.start);
    if (syntax.kind == Syntax::Kind::group) return terms_of(syntax.children[0]);
    if (syntax.kind != Syntax::Kind::chain)
      formula_.refuse(syntax.start,
                      "this is not a term; arithmetic goes inside I(), as in I(2 * x)");
    if (syntax.chains("^")) return raise(syntax.children[0], syntax.children[1]);
    if (syntax.chains("+-")) {
      TermSet sum;
      for (const Syntax& summand : syntax.children) add_summand(summand, summand.joint == '+', sum);
      return sum.in_order();
    }
    std::vector<Term> terms = terms_of(syntax.children[0]);
    for (const Syntax& next : std::span(syntax.children).subspan(1)) terms = join(terms, next);
    return terms;
  }

  std::vector<Term> other_columns(std::size_t position) {
    std::vector<Term> terms;
    terms.reserve(others_.size());
    for (const std::string& name : others_) {
      terms.push_back({index_of(
          {.name = name, .value = {.column = name}, .uses = {{name, position}}, .named = false})});
    }
    return terms;
  }

  std::size_t index_of(Variable variable) {
    result_.open.insert(result_.open.end(), variable.open.begin(), variable.open.end());
    const auto [entry, fresh] =
        indices_.try_emplace({variable.form, variable.name}, result_.variables.size());
    if (fresh) {
      result_.variables.push_back(std::move(variable));
    } else if (variable.named && !result_.variables[entry->second].named) {
      result_.variables[entry->second] = std::move(variable);
    }
    return entry->second;
  }

  /// a:b, a*b = a + b + a:b, a/b = a + a:b, or a %in% b = a:b.
  std::vector<Term> join(const std::vector<Term>& left, const Syntax& next) {
    const std::vector<Term> right = terms_of(next);
    TermSet joined;
    if (next.joint == '*' || next.joint == '/') {
      for (const Term& term : left) joined.add(term);
    }
    if (next.joint == '*') {
      for (const Term& term : right) joined.add(term);
    }
    spend(joined.size(), next.joint_at);
    add_products(next.joint == '/' ? product_of_all(left) : left,
                 next.joint == '%' ? product_of_all(right) : right, next.joint_at, joined);
    return joined.in_order();
  }

  std::vector<Term> raise(const Syntax& base, const Syntax& exponent) {
    const std::vector<Term> singles = terms_of(base);
    const double power = read_constant(formula_, exponent);
    if (power < 1 || power != std::floor(power)) {
      formula_.refuse(exponent.start,
                      "terms are crossed a whole number of times; a power of a "
                      "column goes inside I(), as in I(x^0.5)");
    }
    if (singles.size() == 1 && power > 1) {
      result_.notices.push_back(make_warning(
          "formula_power", "a term crossed with itself is unchanged; for a square, write I(x^2)" +
                               formula_.pointer(exponent.joint_at)));
    }
    std::vector<Term> terms = singles;
    const auto times =
        static_cast<std::size_t>(std::min(power, static_cast<double>(singles.size())));
    for (std::size_t k = 1; k < times; ++k) {
      TermSet crossed;
      add_products(singles, terms, exponent.joint_at, crossed);
      terms = crossed.in_order();
    }
    return terms;
  }

  void add_products(const std::vector<Term>& left, const std::vector<Term>& right,
                    std::size_t position, TermSet& products) {
    spend(left.size() * right.size(), position);
    const std::size_t before = products.size();
    for (const Term& first : left) {
      for (const Term& second : right) {
        const Term product = product_of(first, second);
        if (product.size() > max_interaction_order) {
          formula_.refuse(position, fmt::format("an interaction passes the limit of {} variables",
                                                max_interaction_order));
        }
        products.add(product);
      }
      if (products.size() > before + max_interactions) refuse_size(position);
    }
  }

  void spend(std::size_t work, std::size_t position) {
    if (work > work_left_) refuse_size(position);
    work_left_ -= work;
  }

  [[noreturn]] void refuse_size(std::size_t position) const {
    formula_.refuse(position, fmt::format("this makes too many terms; the limit is {} interactions",
                                          max_interactions));
  }

  const Formula& formula_;
  const ColumnLookup& lookup_;
  const std::vector<std::string>& others_;
  std::size_t work_left_;
  std::map<std::pair<Variable::Form, std::string>, std::size_t> indices_;
  Terms result_;
};

/// The terms that have been coded so far.
class EarlierTerms {
 public:
  explicit EarlierTerms(std::size_t variables) : holding_(variables) {}

  /// `term` must outlive this.
  void add(const Term& term) {
    for (const std::size_t variable : term) holding_[variable].push_back(&term);
  }

  /// Whether one of them has all these variables. The intercept has none.
  [[nodiscard]] bool include(const Term& part) const {
    return part.empty() || std::ranges::any_of(holding_[part[0]], [&](const Term* term) {
             return std::ranges::includes(*term, part);
           });
  }

 private:
  std::vector<std::vector<const Term*>> holding_;
};

}  // namespace

void Terms::remove_variables(const std::function<bool(const Variable&)>& unwanted) {
  std::vector<bool> removed(variables.size());
  std::transform(variables.begin(), variables.end(), removed.begin(), unwanted);
  std::erase_if(terms, [&](const Term& term) {
    return std::ranges::any_of(term, [&](std::size_t k) -> bool { return removed[k]; });
  });
  std::vector<bool> used(variables.size());
  for (const Term& term : terms) {
    for (const std::size_t k : term) used[k] = true;
  }
  std::vector<Variable> kept;
  std::vector<std::size_t> new_index(variables.size());
  std::set<std::string> needed_calls;
  for (std::size_t k = 0; k < variables.size(); ++k) {
    if (!used[k]) continue;
    for (const OpenParameter& parameter : variables[k].open) needed_calls.insert(parameter.call);
    new_index[k] = kept.size();
    kept.push_back(std::move(variables[k]));
  }
  variables = std::move(kept);
  for (Term& term : terms) {
    for (std::size_t& k : term) k = new_index[k];
  }
  std::erase_if(open,
                [&](const OpenParameter& entry) { return !needed_calls.contains(entry.call); });
}

Terms expand_terms(const Formula& formula, const ColumnLookup& lookup,
                   const std::vector<std::string>& others) {
  return TermExpander(formula, lookup, others).expand();
}

std::vector<std::vector<TermFactor>> code_terms(const Terms& terms,
                                                const std::vector<bool>& has_base) {
  std::vector<std::vector<TermFactor>> coded;
  EarlierTerms earlier(terms.variables.size());
  // Without an intercept, the first variable that has a base stands in for it.
  bool lacks_constant = !terms.intercept;
  for (const Term& term : terms.terms) {
    std::vector<TermFactor>& factors = coded.emplace_back();
    for (const std::size_t variable : term) {
      factors.push_back({variable});
      if (!has_base[variable]) continue;
      Term rest = term;
      std::erase(rest, variable);
      factors.back().complete = lacks_constant || !earlier.include(rest);
      lacks_constant = false;
    }
    earlier.add(term);
  }
  return coded;
}

}  // namespace navereg::table
