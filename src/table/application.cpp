#include "table/application.hpp"

#include <numeric>

#include "formats/limits.hpp"
#include "message/names.hpp"
#include "message/text.hpp"
#include "table/expander.hpp"
#include "table/sources.hpp"

namespace navereg::io {
namespace {

using BlockSink = std::function<void(EncodedBlock&)>;

/// The levels that a column's cells may name: its own, and then that of its gaps if it has one.
std::vector<std::string> known_levels(const EncodedColumn& column) {
  std::vector<std::string> levels = column.levels;
  if (column.indicates_gaps) levels.emplace_back(gap_level_name);
  return levels;
}

Expander expander_for(const Encoder& encoder) {
  std::vector<Expander::Origin> origins;
  std::size_t numbers = 0;
  std::size_t texts = 0;
  for (const EncodedColumn& column : encoder.columns) {
    std::vector<std::uint32_t> levels(column.levels.size());
    std::iota(levels.begin(), levels.end(), 0);
    if (!levels.empty()) levels.push_back(Levels::missing);
    origins.push_back({column.levels.empty() ? numbers++ : texts++, std::move(levels)});
  }
  return {encoder, std::move(origins), numbers};
}

/// The position in the source of each of the encoder's columns.
std::vector<std::size_t> match_columns(const Encoder& encoder, const TableSource& source,
                                       const NameIndex& index, const ReadOptions& options) {
  const std::size_t count = encoder.columns.size();
  const bool labels = source.heading().row_labels;
  const std::size_t first = labels ? 1 : 0;
  bool nameless = !encoder.target && source.names().size() == first + count;
  for (std::size_t k = 0; k < count && nameless; ++k) {
    nameless = encoder.columns[k].name == default_name(k) &&
               (labels || index.matches(default_name(k)).empty());
  }
  std::vector<std::size_t> positions(count);
  if (nameless && count > 0 && index.matches("V1").empty()) {
    notify(options, "columns_in_order",
           source.name() + ": the model has no column names, so the columns are taken in order");
    std::iota(positions.begin(), positions.end(), first);
    return positions;
  }
  std::vector<bool> taken(source.names().size());
  for (std::size_t k = 0; k < count; ++k) {
    positions[k] = index.at(encoder.columns[k].name, "which the model needs");
    if (taken[positions[k]]) {
      fail("{}: column {} would stand for two of the model's", source.name(),
           in_quotes(source.names()[positions[k]]));
    }
    taken[positions[k]] = true;
  }
  return positions;
}

class SourceEncoder {
 public:
  SourceEncoder(const Expander& expander, bool sparse, Means means, const TableSource& source,
                std::span<const std::string> keep, const ReadOptions& options, const BlockSink& use)
      : expander_(expander),
        encoder_(expander.encoder()),
        source_(source),
        options_(options),
        use_(use),
        sparse_(sparse),
        means_(means),
        block_rows_(sparse ? most_block_rows
                           : std::clamp<std::size_t>(block_cells / (expander.features() + 1), 8,
                                                     most_block_rows)) {
    if (source.heading().header_short) {
      notify(options, "row_labels",
             source.name() +
                 ": the rows have one more field than the header, so the first is taken for a row "
                 "label");
    }
    const NameIndex index(source.names(), source.name());
    const std::vector<std::size_t> positions = match_columns(encoder_, source, index, options);
    for (std::size_t k = 0; k < positions.size(); ++k) request(encoder_.columns[k], positions[k]);
    if (encoder_.offset) {
      offset_slot_ = slot_in(request_.numbers, index.at(*encoder_.offset, "the model's offset"));
    }
    for (const std::string& name : keep) {
      kept_slots_.push_back(slot_in(request_.texts, index.at(name, mention("keep"))));
    }
    set_styles(request_, source, options, encoder_.reading.decimal);
    codes_.resize(texts_.size());
  }

  void run() {
    try {
      source_.scan(request_, options_, [this](std::span<const Record> records) {
        for (const Record& record : records) add(record);
      });
    } catch (const CellError& error) {
      fail("{}. If it marks a missing value, list it in {}", message::to_draft(error.message()),
           mention("missing_values"));
    }
    flush();
    report();
  }

 private:
  static constexpr std::size_t block_cells = std::size_t{1} << 16;
  static constexpr std::size_t most_block_rows = 4096;
  static constexpr std::size_t most_block_entries = std::size_t{1} << 19;
  static constexpr std::size_t no_gap = SIZE_MAX;

  struct Text {
    Levels levels;
    std::size_t unseen = 0;
    std::string place = {};
    std::vector<std::string> examples = {};
  };

  /// A count of rows, and where the first of them is.
  struct Affected {
    std::size_t rows = 0;
    std::string place = {};
  };

  static std::size_t slot_in(std::vector<std::size_t>& slots, std::size_t position) {
    const std::size_t slot = std::find(slots.begin(), slots.end(), position) - slots.begin();
    if (slot == slots.size()) slots.push_back(position);
    return slot;
  }

  void request(const EncodedColumn& column, std::size_t position) {
    (column.levels.empty() ? request_.numbers : request_.texts).push_back(position);
    if (column.levels.empty()) return;
    const TableColumn* const typed = source_.typed(position);
    const bool by_value = typed != nullptr && typed->type == TableColumn::Type::numbers;
    texts_.push_back(
        {Levels(known_levels(column), {.typed = typed != nullptr,
                                       .by_value = by_value,
                                       .markers = markers_of_column(options_, column.name)})});
  }

  [[nodiscard]] bool fills() const {
    return encoder_.missing == Missing::mean || encoder_.missing == Missing::indicate;
  }

  void add(const Record& record) {
    const std::size_t gap = find_gap(record);
    const bool gaps = gap != no_gap;
    const double offset = encoder_.offset ? record.numbers[offset_slot_] : 0.0;
    if (gaps && encoder_.missing == Missing::error) {
      fail("{}: the value is missing (NaN); {} would go on", source_.place(record.line, gap),
           mention("missing", {"mean"}));
    }
    const bool usable = !gaps || (fills() && !std::isnan(offset));
    if (Affected& affected = usable ? filled_ : failed_; gaps && affected.rows++ == 0) {
      affected.place = source_.place(record.line, gap);
    }
    add_features(record, gaps, usable);
    if (!usable) block_.unusable.push_back(block_.rows);
    if (encoder_.offset) block_.offsets.push_back(usable ? offset : 0.0);
    for (const std::size_t slot : kept_slots_) {
      block_.kept.push_back(to_utf8(code_points(record.texts[slot].unescaped())));
    }
    if (++block_.rows == block_rows_ || entries_.values.size() > most_block_entries) flush();
  }

  void add_features(const Record& record, bool gaps, bool usable) {
    if (sparse_) {
      const auto emit = [this](std::size_t j, double value) { entries_.add(j, value); };
      const auto list = [this](std::size_t first, std::size_t count) {
        block_.averaged.push_back({block_.rows, first, count});
      };
      if (usable && means_ == Means::listed) {
        expander_.visit(record.numbers.data(), codes_.data(), emit, list);
      } else if (usable) {
        expander_.visit(record.numbers.data(), codes_.data(), emit);
      }
      entries_.end_row();
    } else if (usable) {
      expander_.append(record.numbers.data(), codes_.data(), gaps, block_.dense);
    } else {
      block_.dense.resize(block_.dense.size() + expander_.features());
    }
  }

  /// Sets the codes, and returns the position of a value that is missing or unseen, if one is.
  std::size_t find_gap(const Record& record) {
    std::size_t gap = no_gap;
    for (std::size_t k = 0; record.gaps && k < record.numbers.size(); ++k) {
      if (std::isnan(record.numbers[k])) gap = std::min(gap, request_.numbers[k]);
    }
    for (std::size_t k = 0; k < texts_.size(); ++k) {
      codes_[k] = texts_[k].levels.code(record.texts[k], options_);
      if (codes_[k] == Levels::unseen) note_unseen(k, record);
      if (codes_[k] >= Levels::unseen) gap = std::min(gap, request_.texts[k]);
    }
    return gap;
  }

  void note_unseen(std::size_t k, const Record& record) {
    constexpr std::size_t most_examples = 5;
    Text& text = texts_[k];
    const std::string level = record.texts[k].unescaped();
    if (text.unseen++ == 0) text.place = source_.place(record.line, request_.texts[k]);
    if (encoder_.missing == Missing::error) {
      fail("{}: the level {} was not seen in training; {} would go on", text.place,
           in_quotes(level), mention("missing", {"mean"}));
    }
    if (text.examples.size() < most_examples && !listed(text.examples, level)) {
      text.examples.push_back(level);
    }
  }

  void flush() {
    if (block_.rows == 0) return;
    if (sparse_) block_.sparse = entries_.release(0, expander_.features());
    use_(block_);
    block_.rows = 0;
    block_.dense.clear();
    block_.offsets.clear();
    block_.unusable.clear();
    block_.kept.clear();
    block_.averaged.clear();
  }

  void report() const {
    for (std::size_t k = 0; k < texts_.size(); ++k) {
      const Text& text = texts_[k];
      if (text.unseen == 0) continue;
      warn(options_, "unseen_levels",
           fmt::format("{}: unseen level {}, in {} in all; it counts as missing", text.place,
                       list_in_quotes(text.examples), count_of(text.unseen, "row")),
           {source_.names()[request_.texts[k]]});
    }
    if (failed_.rows > 0) {
      warn(options_, "no_prediction",
           fmt::format("the prediction is NaN for {} with a missing value; the first is at {}{}",
                       count_of(failed_.rows, "row"), failed_.place,
                       fills() || encoder_.means.empty()
                           ? ""
                           : ". " + mention("missing", {"mean"}) +
                                 " predicts them from the training means"));
    }
    if (filled_.rows > 0) {
      notify(
          options_, "filled",
          fmt::format(
              "filled missing values in {} {}; the first is at {}", count_of(filled_.rows, "row"),
              encoder_.missing == Missing::mean ? "with the training means" : "as in training",
              filled_.place));
    }
  }

  const Expander& expander_;
  const Encoder& encoder_;
  const TableSource& source_;
  const ReadOptions& options_;
  const BlockSink& use_;
  bool sparse_;
  Means means_;
  std::size_t block_rows_;
  Request request_{.every_row = true};
  std::vector<Text> texts_;
  std::vector<std::size_t> kept_slots_;
  std::size_t offset_slot_ = 0;

  std::vector<std::uint32_t> codes_;
  EncodedBlock block_;
  SparseRows entries_;
  Affected failed_, filled_;
};

bool is_default_name(std::string_view name) {
  return name.size() > 1 && name[0] == 'V' && std::ranges::all_of(name.substr(1), is_digit);
}

bool starts_as_utf8(const Input& input) {
  std::string head(sample_bytes, '\0');
  std::size_t size = 0;
  TextStream stream(input);
  for (std::size_t count = 1; count > 0 && 2 * size < head.size(); size += count) {
    count = stream.read(&head[size], head.size() - size);
  }
  const std::string_view text(head.data(), size);
  return is_utf8(text.substr(0, text.find_last_of("\r\n") + 1));
}

/// Opens a file as the training file was, if that finds the encoder's columns, and else afresh.
std::shared_ptr<const TableSource> open_like_training(const FileFormat& format, const Input& input,
                                                      const Encoder& encoder,
                                                      const std::vector<std::string>& expected,
                                                      ReadOptions options) {
  const ReadOptions& earlier = encoder.reading;
  if (options.charset.empty() && !earlier.charset.empty() && !starts_as_utf8(input)) {
    options.charset = earlier.charset;
  }
  if (!earlier.separator && earlier.skip_lines == 0) return format.open(input, expected, options);
  ReadOptions alike = options;
  if (!alike.separator) alike.separator = earlier.separator;
  // Any lines at all can be skipped in a file with no header, so there it must be asked for again.
  const bool headed = !encoder.columns.empty() && !is_default_name(encoder.columns[0].name);
  if (alike.skip_lines == 0 && headed) alike.skip_lines = earlier.skip_lines;
  bool fits = false;
  try {
    ReadOptions trial = alike;
    trial.notice = nullptr;
    const auto source = format.open(input, expected, trial);
    const NameIndex index(source->names(), "");
    fits = std::ranges::none_of(expected,
                                [&](const auto& name) { return index.matches(name).empty(); });
  } catch (const DataError&) {
    // The file has another layout, and any real fault in it is met again below.
  }
  return format.open(input, expected, fits ? alike : options);
}

void encode_sparse_file(const Encoder& encoder, const FileFormat& format, const Input& input,
                        const ReadOptions& options, const BlockSink& use) {
  if (encoder.offset) {
    fail("{} cannot hold the model's offset {}", input.name(), in_quotes(*encoder.offset));
  }
  const bool from_zero =
      options.zero_based || (!encoder.columns.empty() && encoder.columns[0].name == "V0");
  const std::size_t first = from_zero ? 0 : 1;
  const std::size_t features = encoder.features();
  const std::vector<std::uint32_t> indices = scattered_indices(encoder);
  std::size_t extent = 0;
  format.scan_sparse(input, options, [&](SparseBlock& block) {
    if (!indices.empty()) {
      // An index that training never saw goes past the last feature, and has no effect.
      for (std::uint32_t& column : block.rows.columns) {
        const auto [from, to] = std::equal_range(indices.begin(), indices.end(), column);
        const std::size_t feature = from == to ? features : from - indices.begin();
        column = static_cast<std::uint32_t>(first + feature);
      }
    } else if (block.zero_line > 0 && !from_zero) {
      fail(
          "{}, line {}: there is an index 0, but the model's features count from 1; if index 0 is "
          "its first feature, add {}",
          input.name(), block.zero_line, mention("zero_based"));
    }
    extent = std::max(extent, block.extent);
    EncodedBlock encoded{.rows = block.labels.size(),
                         .sparse = block.rows.release(first, features)};
    if (encoded.rows > 0) use(encoded);
  });
  if (extent > first + features && indices.empty()) {
    warn(options, "unseen_features",
         fmt::format("{} has indices up to {}; those past the model's last, {}, are ignored",
                     input.name(), extent - 1, first + features - 1));
  }
}

ReadOptions with_markers_of(const ReadOptions& earlier, ReadOptions options) {
  for (const auto list :
       {&ReadOptions::missing_values, &ReadOptions::keep_values, &ReadOptions::strip_suffixes}) {
    (options.*list).insert((options.*list).end(), (earlier.*list).begin(), (earlier.*list).end());
  }
  return options;
}

}  // namespace

double AveragedEffects::operator()(const EncodedBlock::Averaged& features) {
  const auto [entry, fresh] = known_.try_emplace({features.first, features.count}, 0.0);
  for (std::size_t k = 0; fresh && k < features.count; ++k)
    entry->second += means_[features.first + k] * coefficients_(features.first + k);
  return entry->second;
}

void apply_encoder(const Encoder& encoder, const Table& table, std::span<const std::string> keep,
                   const ReadOptions& given, const BlockSink& use, Means means) {
  const Table::Contents& contents = table.contents();
  contents.require_named_columns(!keep.empty(), "keep");
  if (contents.sparse()) {
    for (const Input& input : contents.inputs) {
      encode_sparse_file(encoder, *contents.format, input, given, use);
    }
    return;
  }
  const bool fills = encoder.missing == Missing::mean || encoder.missing == Missing::indicate;
  if (fills && encoder.means.size() != encoder.features()) {
    fail("{} needs the training means, which this model does not hold",
         mention("missing", {"mean"}));
  }
  const ReadOptions options = with_markers_of(encoder.reading, given);
  const Expander expander = expander_for(encoder);
  const bool sparse =
      expander.suits_sparse(contents.frame ? contents.frame->heading().estimated_rows : 0);
  if (contents.frame)
    SourceEncoder(expander, sparse, means, *contents.frame, keep, options, use).run();
  std::vector<std::string> expected(keep.begin(), keep.end());
  for (const EncodedColumn& column : encoder.columns) expected.push_back(column.name);
  for (const Input& input : contents.inputs) {
    const auto source = open_like_training(*contents.format, input, encoder, expected, options);
    SourceEncoder(expander, sparse, means, *source, keep, options, use).run();
  }
}

}  // namespace navereg::io
