#pragma once

#include <navereg/effects.hpp>
#include <navereg/workflow.hpp>

#include "workflow/json_members.hpp"

// What the workflow does for multinomial and Cox models, and for those of several targets.
namespace navereg::table {

/// Writes the study's prior model, beliefs, relations and groups into a penalty and options that
/// have a value for each of `outputs`. A name that ends in `@output` speaks of that one alone.
void pose_outputs(const Study& study, const Encoder& encoder,
                  const std::vector<std::string>& outputs, const ReadOptions& voice,
                  Penalty& penalty, SelectOptions& options);

/// The model of one output alone, as Model::output gives it, with that output's names.
NamedModel output_of(const NamedModel& named, std::size_t index);

/// The model with the offsets of its outputs as further terms, each with the coefficient 1.
NamedModel with_offsets_as_terms(NamedModel named);

/// write_predictions for several outputs, or with survival times.
void write_output_predictions(const NamedModel& named, const Table& table,
                              const PredictOptions& options, const TextSink& sink);

/// `contributions` for several outputs: each term has a column `term@output` for each.
Contributions output_contributions(const NamedModel& named, const Table& table,
                                   PredictOptions options);

/// The members of a model file that only these models have, in order.
std::vector<std::pair<std::string, Json>> outputs_json(
    const Model& model, const Encoder& encoder, const std::optional<BaselineHazard>& baseline);
/// The reverse. The model has its coefficients already.
void read_outputs(const Members& in, Model& model, Encoder& encoder,
                  std::optional<BaselineHazard>& baseline);
/// The rules that both writing and reading enforce.
void check_outputs(const Model& model, const Encoder& encoder,
                   const std::optional<BaselineHazard>& baseline);

}  // namespace navereg::table
