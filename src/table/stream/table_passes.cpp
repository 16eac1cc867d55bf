#include "table/stream/table_passes.hpp"

#include <filesystem>

#include "formats/sparse_rows.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "system/process.hpp"
#include "table/dataset.hpp"
#include "table/outputs.hpp"
#include "table/stream/fold_dealer.hpp"

namespace navereg::table {
namespace {

/// A fit in memory holds about this many bytes for each entry of a dense X, and for each cell of a
/// table that is held sparse.
constexpr double bytes_per_dense_entry = 16;
constexpr double bytes_per_sparse_cell = 64;
/// Passes are no slower than a fit in memory that needs this much, if there are few features. With
/// more, their Hessians make them slower, and they are kept for rows that would not fit.
constexpr double bytes_worth_passes = 400e6;
constexpr std::size_t few_features_for_passes = 500;
constexpr double usable_share_of_memory = 0.5;

/// Collects rows, and adds them to a pass a few megabytes at a time.
class RowBatch {
 public:
  RowBatch(const Expander& expander, const Schema& schema, Pass& pass, std::size_t threads)
      : expander_(expander),
        pass_(pass),
        threads_(threads),
        has_offset_(schema.offset || schema.exposure),
        sparse_(expander.features() > features_per_sparse_cell * schema.features.size()),
        capacity_(
            std::max(entries_in_batch / (sparse_ ? schema.features.size() : expander.features()),
                     fewest_rows_in_batch)) {}

  void add(const Row& row, double y, std::size_t fold) {
    if (sparse_) {
      expander_.visit(row.numbers, row.codes,
                      [this](std::size_t feature, double value) { entries_.add(feature, value); });
      entries_.end_row();
    } else {
      expander_.append(row.numbers, row.codes, row.gaps, dense_);
    }
    y_.push_back(y);
    weights_.push_back(row.weight);
    if (has_offset_) offset_.push_back(row.offset);
    folds_.push_back(fold);
    if (y_.size() == capacity_) flush();
  }

  void flush() {
    if (y_.empty()) return;
    const std::size_t features = expander_.features();
    pass_.add(sparse_ ? Data(entries_.release(0, features), y_, weights_, offset_)
                      : Data::row_major(dense_.data(), features, y_, weights_, offset_),
              folds_, threads_);
    for (auto* values : {&dense_, &y_, &weights_, &offset_}) values->clear();
    folds_.clear();
  }

 private:
  static constexpr std::size_t features_per_sparse_cell = 4;
  static constexpr std::size_t entries_in_batch = std::size_t{1} << 19;
  static constexpr std::size_t fewest_rows_in_batch = 4096;

  const Expander& expander_;
  Pass& pass_;
  std::size_t threads_;
  bool has_offset_;
  bool sparse_;
  std::size_t capacity_;
  SparseRows entries_;
  std::vector<double> dense_, y_, weights_, offset_;
  std::vector<arma::uword> folds_;
};

/// A reader stops at the size that a file first had, so it would not notice rows that are added.
void require_same_sizes(const Schema& schema, std::vector<std::uintmax_t>& sizes) {
  for (std::size_t s = 0; s < schema.sources.size() && !schema.typed(); ++s) {
    const std::string& name = schema.sources[s]->name();
    std::error_code no_file;
    const std::uintmax_t size = std::filesystem::file_size(name, no_file);
    if (s == sizes.size()) sizes.push_back(size);
    if (size != sizes[s]) fail("{} changed while being read", name);
  }
}

bool too_large_to_hold(double bytes, std::size_t features, bool many_passes) {
  if (bytes > usable_share_of_memory * system::memory_limit()) return true;
  return !many_passes && bytes > bytes_worth_passes && features <= few_features_for_passes;
}

}  // namespace

TablePasses::TablePasses(const Table& table, const Roles& roles, Family family,
                         const SelectOptions* selection)
    : options_(keeping_notices(table.contents().options, notices_)),
      schema_(find_schema(table, roles, family, options_)),
      reader_(schema_, options_),
      selection_(selection != nullptr && selection->criterion == Criterion::cv ? selection
                                                                               : nullptr) {}

bool TablePasses::worthwhile(bool many_passes) {
  // Indicators may yet multiply the width, so the levels are counted if streaming seems worthwhile
  // even for ten to a column.
  const std::size_t guess = schema_.numeric_features + 10 * schema_.text_features();
  const double entries = schema_.estimated_rows() * static_cast<double>(guess);
  if (!too_large_to_hold(bytes_per_dense_entry * entries, guess, many_passes)) return false;
  survey();
  const auto rows = static_cast<double>(reader_.rows().used);
  const std::size_t features = encoder_.features();
  const double row_bytes =
      expander_->suits_sparse(rows)
          ? bytes_per_sparse_cell * static_cast<double>(schema_.features.size())
          : bytes_per_dense_entry * static_cast<double>(features);
  return rows > static_cast<double>(features) &&
         too_large_to_hold(rows * row_bytes, features, many_passes);
}

Dataset TablePasses::hold() && {
  Dataset dataset =
      read_in_memory(schema_, reader_, selection_ != nullptr && selection_->time_series, options_);
  dataset.notices = std::move(notices_);
  return dataset;
}

void TablePasses::survey() {
  constexpr std::size_t most_classes = 3;
  if (expander_) return;
  require_same_sizes(schema_, sizes_);
  const auto count = [this](const Row& row) {
    if (!schema_.classifies()) return;
    ++class_rows_[row.y >= 0.5 ? 1 : 0];
    if (rows_of_target_.size() < most_classes) ++rows_of_target_[row.y];
  };
  const auto forget = [this] {
    class_rows_.assign(schema_.classifies() ? 2 : 0, 0);
    rows_of_target_.clear();
  };
  forget();
  reader_.read(count, forget);
  expander_ = reader_.expander();
  encoder_ = expander_->encoder();
  responses_ = reader_.responses();
  if (traits(schema_.family).many_classes) return name_classes();
  if (encoder_.classes.empty() && responses_.empty()) return;
  class_rows_.assign(2, 0);
  for (const auto& [y, rows] : rows_of_target_) class_rows_[response(y) >= 0.5 ? 1 : 0] += rows;
}

/// Those of a multinomial target.
void TablePasses::name_classes() {
  const Slot& target = schema_.target.value();
  const LevelTally& tally = reader_.tallies().texts[target.index];
  encoder_.classes =
      checked_classes(tally.used(), reader_.rows().used, schema_.name(), target.name);
  const std::vector<std::uint32_t> ranks = tally.ranks_in(encoder_.classes);
  responses_.assign(ranks.begin(), ranks.end());
  class_rows_.assign(encoder_.classes.size(), 0);
  for (std::size_t code = 0; code < ranks.size(); ++code) {
    if (ranks[code] < class_rows_.size()) class_rows_[ranks[code]] += tally.amounts[code].rows;
  }
}

/// Of two classes that are numbers, the higher is 1.
double TablePasses::response(double y) const {
  if (!responses_.empty()) return responses_[static_cast<std::size_t>(y)];
  if (encoder_.classes.empty()) return y;
  return y == rows_of_target_.rbegin()->first ? 1.0 : 0.0;
}

RowStream TablePasses::stream() {
  survey();
  const std::size_t folds = FoldDealer(reader_, schema_.groups.has_value(), selection_).count();
  if (reader_.rows().used < folds) {
    fail("{} has only {}, too few for {} folds", schema_.name(),
         count_of(reader_.rows().used, "row"), folds);
  }
  options_.notice = nullptr;  // Later passes would only repeat what has been said.
  return {[this](Pass& pass) { read(pass); }, folds};
}

void TablePasses::read(Pass& pass) {
  require_same_sizes(schema_, sizes_);
  FoldDealer dealer(reader_, schema_.groups.has_value(), selection_, class_rows_);
  RowBatch batch(*expander_, schema_, pass, options_.threads);
  const bool counts_products = pass.number() == 1;
  reader_.read([&](const Row& row) {
    const double y = response(row.y);
    batch.add(row, y, dealer.next(row, y));
    if (counts_products) expander_->count_products(row.numbers, row.codes, encoder_);
  });
  batch.flush();
  if (pass.rows() != reader_.rows().used) fail("{} changed while being read", schema_.name());
}

Dataset TablePasses::description() const {
  return {
      .encoder = encoder_, .source = schema_.name(), .rows = reader_.rows(), .notices = notices_};
}

}  // namespace navereg::table
