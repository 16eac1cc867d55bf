#include "io/prediction.hpp"

#include <numeric>

#include "io/error.hpp"
#include "io/expander.hpp"
#include "io/levels.hpp"
#include "io/names.hpp"
#include "io/scan.hpp"
#include "io/svmlight.hpp"
#include "io/text.hpp"

namespace navereg::io {
namespace {

Expander expander_for(const Encoding& encoding) {
  std::vector<Expander::Origin> origins;
  std::size_t numbers = 0;
  std::size_t texts = 0;
  for (const Column& column : encoding.columns) {
    origins.push_back({column.levels.empty() ? numbers++ : texts++,
                       std::vector<std::uint32_t>(column.levels.size())});
    std::iota(origins.back().level_of_code.begin(), origins.back().level_of_code.end(), 0);
  }
  return {encoding, std::move(origins)};
}

/// The position in the table of each of the model's columns.
std::vector<std::size_t> match_columns(const Encoding& encoding, const Table& table,
                                       const NameIndex& index, const ReadOptions& options) {
  const std::size_t count = encoding.columns.size();
  const std::size_t first = table.row_labels ? 1 : 0;
  bool nameless = !encoding.target && table.names.size() == first + count;
  for (std::size_t k = 0; k < count && nameless; ++k) {
    nameless = encoding.columns[k].name == default_name(k) &&
               (table.row_labels || index.matches(default_name(k)).empty());
  }
  std::vector<std::size_t> positions(count);
  if (nameless && count > 0 && index.matches("V1").empty()) {
    options.notice(table.input.name() +
                   ": the model has no column names, so the columns are taken in order");
    std::iota(positions.begin(), positions.end(), first);
    return positions;
  }
  std::vector<bool> taken(table.names.size());
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t position = positions[k] =
        index.at(encoding.columns[k].name, "which the model needs");
    if (taken[position]) {
      fail("{}: column {} would stand for two of the model's", table.input.name(),
           in_quotes(table.names[position]));
    }
    taken[position] = true;
  }
  return positions;
}

class TablePredictor {
 public:
  TablePredictor(const ModelFile& file, const Table& table, std::span<const std::string> keep,
                 const ReadOptions& options, const PredictionSink& sink)
      : model_(file.model),
        encoding_(file.encoding),
        table_(table),
        options_(options),
        sink_(sink),
        expander_(expander_for(encoding_)),
        block_rows_(
            std::clamp<std::size_t>((std::size_t{1} << 16) / (expander_.features() + 1), 8, 4096)) {
    if (table.header_short) {
      options.notice(
          table.input.name() +
          ": the rows have one more field than the header, so the first is taken for a row label");
    }
    const NameIndex index(table.names, table.input.name());
    const std::vector<std::size_t> positions = match_columns(encoding_, table, index, options);
    for (std::size_t k = 0; k < positions.size(); ++k) {
      const Column& column = encoding_.columns[k];
      (column.levels.empty() ? request_.numbers : request_.texts).push_back(positions[k]);
      if (!column.levels.empty()) texts_.push_back({Levels(column.levels)});
    }
    if (encoding_.offset) {
      offset_slot_ = slot_in(request_.numbers, index.at(*encoding_.offset, "the model's offset"));
    }
    for (const std::string& name : keep)
      kept_slots_.push_back(slot_in(request_.texts, index.at(name, "--keep")));
    request_.styles = find_styles(table, request_.numbers, options);
    codes_.resize(texts_.size());
  }

  void run() {
    scan(table_, request_, options_, true, [this](std::span<const Record> records) {
      for (const Record& record : records) add(record);
    });
    flush();
    report();
  }

 private:
  struct Text {
    Levels levels;
    std::size_t unseen = 0;
    std::string place = {};
    std::vector<std::string> examples = {};
  };

  static std::size_t slot_in(std::vector<std::size_t>& slots, std::size_t position) {
    const std::size_t slot = std::find(slots.begin(), slots.end(), position) - slots.begin();
    if (slot == slots.size()) slots.push_back(position);
    return slot;
  }

  void add(const Record& record) {
    const std::size_t gap = find_gap(record);
    const bool gaps = gap != SIZE_MAX;
    const double offset = encoding_.offset ? record.numbers[offset_slot_] : 0.0;
    if (gaps && encoding_.missing == Missing::error) {
      fail("{}: the value is missing; --missing drop or --missing mean would go on",
           table_.place(record.line, gap));
    }
    const bool usable = !gaps || (encoding_.missing == Missing::mean && !std::isnan(offset));
    if (gaps && (usable ? filled_ : failed_)++ == 0) {
      (usable ? first_filled_ : first_failed_) = table_.place(record.line, gap);
    }
    if (usable) {
      expander_.append(record.numbers.data(), codes_.data(), gaps, x_);
    } else {
      x_.resize(x_.size() + expander_.features());
      unusable_.push_back(offsets_.size());
    }
    offsets_.push_back(usable ? offset : 0.0);
    for (const std::size_t slot : kept_slots_) {
      kept_.push_back(to_utf8(code_points(record.texts[slot].unescaped(table_.dialect))));
    }
    if (offsets_.size() == block_rows_) flush();
  }

  /// Sets the codes, and returns the position of a value that is missing or unseen, if one is.
  std::size_t find_gap(const Record& record) {
    std::size_t gap = SIZE_MAX;
    for (std::size_t k = 0; record.gaps && k < record.numbers.size(); ++k) {
      if (std::isnan(record.numbers[k])) gap = std::min(gap, request_.numbers[k]);
    }
    for (std::size_t k = 0; k < texts_.size(); ++k) {
      const std::size_t code = texts_[k].levels.code(record.texts[k], table_.dialect, options_);
      if (code == Levels::unseen) note_unseen(k, record);
      codes_[k] = code >= Levels::unseen ? no_level : static_cast<std::uint32_t>(code);
      if (codes_[k] == no_level) gap = std::min(gap, request_.texts[k]);
    }
    return gap;
  }

  void note_unseen(std::size_t k, const Record& record) {
    Text& text = texts_[k];
    const std::string level = in_quotes(record.texts[k].unescaped(table_.dialect));
    if (text.unseen++ == 0) text.place = table_.place(record.line, request_.texts[k]);
    if (encoding_.missing == Missing::error) {
      fail(
          "{}: the level {} was not seen in training; --missing drop or --missing mean would go on",
          text.place, level);
    }
    if (text.examples.size() < 5 &&
        std::count(text.examples.begin(), text.examples.end(), level) == 0) {
      text.examples.push_back(level);
    }
  }

  void flush() {
    if (offsets_.empty()) return;
    const arma::mat x = arma::mat(x_.data(), expander_.features(), offsets_.size(), false).t();
    arma::vec predictions = model_.predict(x, encoding_.offset ? arma::vec(offsets_) : arma::vec());
    for (const std::size_t row : unusable_) predictions[row] = arma::datum::nan;
    sink_(predictions, kept_);
    x_.clear();
    offsets_.clear();
    unusable_.clear();
    kept_.clear();
  }

  void report() const {
    for (const Text& text : texts_) {
      if (text.unseen == 0) continue;
      options_.warning(fmt::format("{}: unseen level {}, in {} in all; it counts as missing",
                                   text.place, list_some(text.examples),
                                   count_of(text.unseen, "row")));
    }
    if (failed_ > 0) {
      options_.warning(fmt::format(
          "the prediction is NaN for {} with a missing value; the first is at {} (--missing)",
          count_of(failed_, "row"), first_failed_));
    }
    if (filled_ > 0) {
      options_.notice(
          fmt::format("filled missing values in {} with the training means; the first is at {}",
                      count_of(filled_, "row"), first_filled_));
    }
  }

  const Model& model_;
  const Encoding& encoding_;
  const Table& table_;
  const ReadOptions& options_;
  const PredictionSink& sink_;
  Expander expander_;
  std::size_t block_rows_;
  Request request_{.every_row = true};
  std::vector<Text> texts_;
  std::vector<std::size_t> kept_slots_;
  std::size_t offset_slot_ = 0;

  std::vector<std::uint32_t> codes_;
  std::vector<double> x_, offsets_;
  std::vector<std::size_t> unusable_;
  std::vector<std::string> kept_;
  std::size_t failed_ = 0, filled_ = 0;
  std::string first_failed_, first_filled_;
};

}  // namespace

void predict_table(const ModelFile& file, const Input& input, std::span<const std::string> keep,
                   const ReadOptions& options, const PredictionSink& sink) {
  if (file.encoding.missing == Missing::mean &&
      file.encoding.means.size() != file.encoding.features()) {
    fail("--missing mean needs the training means, which this model file does not hold");
  }
  std::vector<std::string> expected(keep.begin(), keep.end());
  for (const Column& column : file.encoding.columns) expected.push_back(column.name);
  const Table table = open_table(input, expected, options);
  TablePredictor(file, table, keep, options, sink).run();
}

void predict_svmlight(const ModelFile& file, const Input& input, bool zero_based,
                      const ReadOptions& options, const PredictionSink& sink) {
  const Encoding& encoding = file.encoding;
  if (encoding.offset)
    fail("{} cannot hold the model's offset {}", input.name(), in_quotes(*encoding.offset));
  const bool from_zero =
      zero_based || (!encoding.columns.empty() && encoding.columns[0].name == "V0");
  const std::size_t first = from_zero ? 0 : 1;
  const std::size_t features = encoding.features();
  std::size_t extent = 0;
  scan_svmlight(input, options, [&](SvmlightBlock& block) {
    if (block.zero_line > 0 && !from_zero) {
      fail(
          "{}, line {}: there is an index 0, but the model's features count from 1; if index 0 is "
          "its first feature, add --zero-based",
          input.name(), block.zero_line);
    }
    extent = std::max(extent, block.extent);
    if (!block.labels.empty()) sink(file.model.predict(block.rows.release(first, features)), {});
  });
  if (extent > first + features) {
    options.warning(
        fmt::format("{} has indices up to {}; those past the model's last, {}, are ignored",
                    input.name(), extent - 1, first + features - 1));
  }
}

}  // namespace navereg::io
