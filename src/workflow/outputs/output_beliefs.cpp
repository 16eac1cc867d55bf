// Beliefs by name about a model with several outputs.
#include "fit/stacked/outputs.hpp"
#include "formats/reading.hpp"
#include "message/names.hpp"
#include "message/text.hpp"
#include "report/outputs/outputs.hpp"
#include "workflow/outputs/outputs.hpp"
#include "workflow/relations.hpp"

namespace navereg::table {
namespace {

using Names = std::vector<std::string>;

/// The output that a name ends with, if any.
std::optional<std::size_t> output_named_in(const std::string& name, const Names& outputs) {
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    if (name.ends_with('@' + outputs[k])) return k;
  }
  return std::nullopt;
}

/// Those that name that output, without its name, or with none, those that hold for all.
std::vector<Belief> beliefs_of_output(const std::vector<Belief>& beliefs, const Names& outputs,
                                      std::optional<std::size_t> output) {
  std::vector<Belief> own;
  for (const Belief& belief : beliefs) {
    if (output_named_in(belief.name, outputs) != output) continue;
    own.push_back(belief);
    if (output) own.back().name.resize(belief.name.size() - outputs[*output].size() - 1);
  }
  return own;
}

/// Puts one output's values among those of all. If there were none, the others get `usual`.
template <typename Element>
void set_for_output(const arma::Col<Element>& own, std::size_t output, std::size_t outputs,
                    std::size_t features, Element usual, arma::Col<Element>& all) {
  if (own.empty() || (own.n_elem == 1 && all.n_elem == 1 && own[0] == all[0])) return;
  if (all.n_elem <= 1)
    all = arma::Col<Element>(features * outputs, arma::fill::value(all.empty() ? usual : all[0]));
  for (std::size_t j = 0; j < features; ++j)
    all[j * outputs + output] = own[own.n_elem == 1 ? 0 : j];
}

NamedModel prior_of_output(const NamedModel& prior, const std::string& output) {
  const Names known = output_names(prior);
  const auto found = std::ranges::find(known, output);
  if (found == known.end())
    fail("{} has no class or target {}", mention("prior_model"), in_quotes(output));
  return output_of(prior, static_cast<std::size_t>(found - known.begin()));
}

/// Refuses a belief whose name ends as if it named an output, but does not.
void require_known_outputs(const Study& study, const Encoder& encoder, const Names& outputs) {
  const auto has_mark = [](const std::string& name) { return name.find('@') != std::string::npos; };
  const bool mark_is_ambiguous = std::ranges::any_of(encoder.feature_names(), has_mark) ||
                                 std::ranges::any_of(encoder.columns, [&](const auto& column) {
                                   return std::ranges::any_of(column.levels, has_mark);
                                 });
  if (mark_is_ambiguous) return;
  for (const Belief& belief : study.beliefs) {
    if (!has_mark(belief.name) || output_named_in(belief.name, outputs)) continue;
    fail("the model has no class or target {}, as in {}; it has {}",
         in_quotes(belief.name.substr(belief.name.find('@') + 1)), in_quotes(belief.name),
         list_in_quotes(outputs));
  }
}

void apply_to_each_output(const Study& study, const Encoder& encoder, const Names& outputs,
                          const ReadOptions& voice, Penalty& penalty, SelectOptions& options) {
  const std::size_t count = outputs.size();
  const std::size_t features = encoder.features();
  const Penalty stated = penalty;
  const arma::ivec stated_signs = options.expected_signs;
  for (std::size_t k = 0; k < count; ++k) {
    Penalty own = regression::penalty_of_output(stated, k, count);
    SelectOptions own_options{.expected_signs = regression::part_of_output(stated_signs, k, count),
                              .wrong_sign_weights = options.wrong_sign_weights};
    if (study.prior_model) {
      for (const Notice& notice :
           apply_prior_model(prior_of_output(*study.prior_model, outputs[k]), encoder, own)) {
        if (k == 0) tell(voice, notice);  // The outputs share their features.
      }
    }
    apply_beliefs(beliefs_of_output(study.beliefs, outputs, std::nullopt), encoder, own,
                  own_options);
    apply_beliefs(beliefs_of_output(study.beliefs, outputs, k), encoder, own, own_options);
    for (const auto& [values, usual] : regression::kPerCoefficient)
      set_for_output(own.*values, k, count, features, usual, penalty.*values);
    set_for_output<arma::sword>(own_options.expected_signs, k, count, features, 0,
                                options.expected_signs);
  }
}

/// The part of a study's relations and groups that names outputs, or the part that names none.
Study couplings_that(bool name_outputs, const Study& study, const Names& outputs) {
  const auto differs = [&](const std::string& text) {
    return name_outputs != std::ranges::any_of(outputs, [&](const std::string& output) {
             return text.find('@' + output) != std::string::npos;
           });
  };
  Study part{.required_relations = study.required_relations,
             .expected_relations = study.expected_relations,
             .feature_groups = study.feature_groups,
             .group_by_column = study.group_by_column && !name_outputs};
  std::erase_if(part.required_relations, differs);
  std::erase_if(part.expected_relations, differs);
  std::erase_if(part.feature_groups,
                [&](const Names& group) { return !group.empty() && differs(group[0]); });
  return part;
}

/// A relation that names no output holds for each, and such a group spans them all.
void apply_couplings_to_all(const Study& study, const Encoder& encoder, const Names& outputs,
                            const SelectOptions& options, Penalty& penalty) {
  Penalty shared{.l1_ratio = penalty.l1_ratio,
                 .wrong_sign_weight = penalty.wrong_sign_weight,
                 .group_ratio = penalty.group_ratio};
  apply_couplings(
      study, encoder,
      {.l1_ratios = options.l1_ratios, .wrong_sign_weights = options.wrong_sign_weights}, shared);
  for (const Relation& relation : shared.relations) {
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      Relation& own = penalty.relations.emplace_back(relation);
      own.features = relation.features * outputs.size() + k;
      own.text = fmt::format("{}, for {}", relation.text, outputs[k]);
    }
  }
  if (shared.groups.empty()) return;
  if (!penalty.groups.empty())
    fail_settings("give {} by labels or by names, not both", mention("feature_groups"));
  penalty.groups = arma::repelem(shared.groups, outputs.size(), 1);
}

}  // namespace

void pose_outputs(const Study& study, const Encoder& encoder, const Names& outputs,
                  const ReadOptions& voice, Penalty& penalty, SelectOptions& options) {
  if (!study.beliefs.empty()) require_known_outputs(study, encoder, outputs);
  if (study.prior_model || !study.beliefs.empty())
    apply_to_each_output(study, encoder, outputs, voice, penalty, options);
  if (const Study general = couplings_that(false, study, outputs); has_couplings(general))
    apply_couplings_to_all(general, encoder, outputs, options, penalty);
  if (const Study specific = couplings_that(true, study, outputs); has_couplings(specific)) {
    if (!specific.feature_groups.empty() && !penalty.groups.empty())
      fail_settings("either every group names its classes or targets, or none does");
    const Encoder each =
        Encoder::numeric(report::names_by_output(encoder.feature_names(), outputs));
    apply_couplings(specific, each, options, penalty);
  }
}

}  // namespace navereg::table
