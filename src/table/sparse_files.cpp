#include <numeric>

#include "formats/limits.hpp"
#include "table/dataset.hpp"
#include "table/encoder.hpp"
#include "table/outputs.hpp"
#include "table/response.hpp"

namespace navereg::table {
namespace {

constexpr double bytes_per_entry = 32;  // As read, and again sorted by column.

void check_roles_apply(const Table::Contents& contents, const Roles& roles,
                       const ReadOptions& options) {
  contents.require_named_columns(!roles.features.empty(), "features");
  contents.require_named_columns(!roles.drop.empty(), "drop");
  contents.require_named_columns(!roles.categorical.empty(), "categorical");
  contents.require_named_columns(!roles.order.empty(), "order");
  contents.require_named_columns(!roles.bins.empty(), "bins");
  contents.require_named_columns(roles.base != BaseLevel::automatic || !roles.base_levels.empty(),
                                 "base");
  contents.require_named_columns(roles.weights.has_value(), "weights");
  contents.require_named_columns(roles.offset.has_value(), "offset");
  contents.require_named_columns(roles.exposure.has_value(), "exposure");
  contents.require_named_columns(!roles.formula.empty(), "formula");
  contents.require_named_columns(roles.groups.has_value(), "groups");
  for (const auto& [name, setting] : output_columns(roles))
    contents.require_named_columns(true, setting);
  if (roles.target.empty()) return;
  notify(options, "target",
         fmt::format("{} is not needed: each {} line starts with it", mention("target"),
                     contents.format->name));
}

/// The indices that get a feature, in order: all up to the greatest, or, where those would be
/// millions and nearly all unused, only those that occur. Renumbers the entries to match.
std::vector<std::uint32_t> choose_indices(SparseRows& rows, std::size_t first, std::size_t extent,
                                          const std::string& source) {
  constexpr double bytes_per_feature = 300;  // Its name, and the solver's vectors.
  constexpr std::size_t one_used_in = 10;
  std::vector<std::uint32_t> used;
  if (extent > most_dense_index + 1) {
    used = rows.columns;
    std::ranges::sort(used);
    used.erase(std::unique(used.begin(), used.end()), used.end());
  }
  const bool scattered =
      !used.empty() && used.back() > most_dense_index && one_used_in * used.size() < extent;
  const std::size_t count = scattered ? used.size() : extent - first;
  require_memory(bytes_per_entry * static_cast<double>(rows.values.size()) +
                     bytes_per_feature * static_cast<double>(count),
                 fmt::format("{}, with indices up to {},", source, extent - 1),
                 "use fewer rows or smaller indices");
  if (!scattered) {
    used.resize(count);
    std::iota(used.begin(), used.end(), first);
    return used;
  }
  for (std::uint32_t& column : rows.columns)
    column =
        static_cast<std::uint32_t>(first + (std::ranges::lower_bound(used, column) - used.begin()));
  return used;
}

}  // namespace

Dataset read_sparse_files(const Table& table, const Roles& roles, Family family,
                          const ReadOptions& options) {
  const Table::Contents& contents = table.contents();
  check_roles_apply(contents, settle_output_roles(roles, family), options);
  SparseRows rows;
  std::vector<double> labels;
  std::size_t extent = 0;
  bool zero_based = options.zero_based;
  ResponseCheck response(family, nullptr);
  for (const Input& input : contents.inputs) {
    contents.format->scan_sparse(input, options, [&](const SparseBlock& block) {
      for (std::size_t i = 0; i < block.labels.size(); ++i) {
        response.add(block.labels[i], [&] {
          return fmt::format("{}, line {}, column 1", input.name(), block.lines[i]);
        });
        labels.push_back(block.labels[i]);
        rows.ends.push_back(rows.values.size() + block.rows.ends[i]);
      }
      rows.columns.insert(rows.columns.end(), block.rows.columns.begin(), block.rows.columns.end());
      rows.values.insert(rows.values.end(), block.rows.values.begin(), block.rows.values.end());
      extent = std::max(extent, block.extent);
      zero_based = zero_based || block.zero_line > 0;
      require_memory(bytes_per_entry * static_cast<double>(rows.values.size()), input.name(),
                     "use fewer rows");
    });
  }
  Dataset dataset{.source = name_of_files(contents.inputs[0].name(), contents.inputs.size()),
                  .rows = {labels.size()},
                  .y = labels};
  if (extent == 0) fail("{} has no features", dataset.source);
  const std::size_t first = zero_based ? 0 : 1;
  const std::vector<std::uint32_t> indices = choose_indices(rows, first, extent, dataset.source);
  if (indices.size() < extent - first) {
    notify(options, "unused_indices",
           fmt::format("{}: of the indices up to {}, only the {} that occur are features",
                       dataset.source, extent - 1, indices.size()));
  }
  dataset.sparse = std::make_shared<arma::sp_mat>(rows.release(first, indices.size()));
  dataset.encoder.columns.reserve(indices.size());
  for (const std::uint32_t j : indices) dataset.encoder.columns.push_back({fmt::format("V{}", j)});
  response.report(dataset.source, "", options);
  dataset.encoder.classes = response.classes();
  if (!dataset.encoder.classes.empty()) code_two_classes(dataset.y);
  if (traits(family).many_classes) code_numbered_classes(dataset);
  return dataset;
}

}  // namespace navereg::table
