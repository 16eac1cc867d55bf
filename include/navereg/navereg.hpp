#pragma once

// Everything that navereg publishes. The structs here may gain members at their end, and the enums
// may gain values, so initialise structs by member name. The namespace `detail`, and members whose
// type is in it, are not published, and may change in any release.

#include <navereg/beliefs.hpp>
#include <navereg/bootstrap.hpp>
#include <navereg/data.hpp>
#include <navereg/dataset.hpp>
#include <navereg/effects.hpp>
#include <navereg/encoder.hpp>
#include <navereg/estimator.hpp>
#include <navereg/family.hpp>
#include <navereg/message.hpp>
#include <navereg/model.hpp>
#include <navereg/model_file.hpp>
#include <navereg/moments.hpp>
#include <navereg/nave.hpp>
#include <navereg/output.hpp>
#include <navereg/pass.hpp>
#include <navereg/penalty.hpp>
#include <navereg/report.hpp>
#include <navereg/selection.hpp>
#include <navereg/survival.hpp>
#include <navereg/table.hpp>
#include <navereg/workflow.hpp>
