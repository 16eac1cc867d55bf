#include <cstring>
#include <navereg/table.hpp>

#include "formats/arrow/column.hpp"
#include "formats/arrow/metadata.hpp"
#include "message/error.hpp"

namespace navereg {
namespace table {
namespace {

/// A structure of the C interface that is released with its owner.
template <class Structure>
struct Owned {
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    if (value.release != nullptr) value.release(&value);
  }
  Structure value{};
};

void check_stream(ArrowArrayStream& stream, int status) {
  if (status == 0) return;
  const char* const cause = stream.get_last_error(&stream);
  fail("the Arrow stream failed: {}", cause != nullptr ? cause : std::strerror(status));
}

}  // namespace
}  // namespace table

std::vector<TableColumn> read_arrow(ArrowArrayStream& stream) {
  if (stream.release == nullptr) table::fail("the Arrow stream has been released");
  table::Owned<ArrowSchema> schema;
  table::check_stream(stream, stream.get_schema(&stream, &schema.value));
  if (std::string_view(schema.value.format) != "+s") {
    table::fail("the Arrow stream holds a single column, not a table");
  }
  const std::vector<bool> index = table::pandas_index_columns(schema.value);
  std::vector<std::pair<std::size_t, table::ArrowColumn>> builders;
  for (std::size_t j = 0; j < index.size(); ++j) {
    if (!index[j]) builders.emplace_back(j, table::ArrowColumn(*schema.value.children[j]));
  }
  for (;;) {
    table::Owned<ArrowArray> batch;
    table::check_stream(stream, stream.get_next(&stream, &batch.value));
    if (batch.value.release == nullptr) break;
    for (auto& [j, builder] : builders)
      builder.append(*batch.value.children[j], batch.value.offset, batch.value.length);
  }
  std::vector<TableColumn> columns;
  columns.reserve(builders.size());
  for (auto& [j, builder] : builders) columns.push_back(std::move(builder).finish());
  return columns;
}

}  // namespace navereg
