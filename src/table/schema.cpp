#include "table/schema.hpp"

#include "table/encoder.hpp"

namespace navereg::table {

std::vector<std::string> Slot::columns() const {
  if (!value) return {name};
  std::vector<std::string> names;
  add_inputs(*value, names);
  return names;
}

std::vector<const Slot*> Schema::slots() const {
  std::vector<const Slot*> all;
  all.reserve(features.size());
  for (const Slot& slot : features) all.push_back(&slot);
  for (const auto* slot :
       {&target, &weights, &offset, &exposure, &groups, &event, &start, &strata}) {
    if (slot->has_value()) all.push_back(&**slot);
  }
  for (const std::vector<Slot>* list : {&further_targets, &offsets}) {
    for (const Slot& slot : *list) all.push_back(&slot);
  }
  return all;
}

double Schema::estimated_rows() const {
  double rows = 0;
  for (const auto& source : sources) rows += source->heading().estimated_rows;
  return rows;
}

std::string Schema::place(std::size_t source, std::size_t line, const Slot& slot) const {
  const Request& request = requests[source];
  return sources[source]->place(line, (slot.text ? request.texts : request.numbers)[slot.index]);
}

}  // namespace navereg::table
