#pragma once

#include "formats/table_source.hpp"

namespace navereg::table {

/// Columns in memory as a source. Its lines are the positions of its rows, from 0.
std::shared_ptr<const TableSource> open_frame(std::vector<TableColumn> columns, std::string name);

}  // namespace navereg::table
