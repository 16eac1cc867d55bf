#include "table/application.hpp"

#include "formats/limits.hpp"
#include "message/names.hpp"
#include "message/text.hpp"
#include "table/prediction/record_reader.hpp"
#include "table/sources.hpp"

namespace navereg::table {
namespace {

using BlockSink = std::function<void(EncodedBlock&)>;

class SourceEncoder {
 public:
  SourceEncoder(const Expander& expander, const RecordLayout& layout, bool sparse, Means means,
                const TableSource& source, std::span<const std::string> keep,
                const ReadOptions& options, const BlockSink& use)
      : expander_(expander),
        encoder_(expander.encoder()),
        source_(source),
        options_(options),
        use_(use),
        reader_(encoder_, layout, source, keep, options),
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
    for (std::size_t k = 0; k < layout.texts.size(); ++k)
      add_text(*layout.texts[k], reader_.columns.texts[k]);
    codes_.resize(texts_.size());
  }

  /// `stocks` are as in RecordReader::scan.
  void run(std::vector<double>& stocks) {
    try {
      reader_.scan(stocks, [this](std::span<const Record> records) {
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

  void add_text(const EncodedColumn& column, std::size_t position) {
    const TableColumn* const typed = source_.typed(position);
    Levels::Style style{.typed = typed != nullptr, .by_value = true};
    if (!column.value || column.value->kind == Expression::Kind::column) {
      style.by_value = typed != nullptr && typed->type == TableColumn::Type::numbers;
      style.markers = markers_of_column(options_, inputs_of(column)[0]);
    }
    texts_.push_back({Levels(known_levels(column), std::move(style))});
  }

  /// An exposure of 0 gives −∞, and so a prediction of 0.
  [[nodiscard]] double offset_of(const Record& record) const {
    const double offset = reader_.offset ? record.numbers[*reader_.offset] : 0.0;
    if (!reader_.exposure) return offset;
    const double exposure = record.numbers[*reader_.exposure];
    if (exposure < 0) {
      fail("{}: the exposure {} is negative",
           source_.place(record.line, reader_.columns.numbers[*reader_.exposure]), exposure);
    }
    return offset + std::log(exposure);
  }

  [[nodiscard]] bool fills() const {
    return encoder_.missing == Missing::mean || encoder_.missing == Missing::indicate;
  }

  void add(const Record& record) {
    const std::size_t gap = find_gap(record);
    const bool gaps = gap != no_gap;
    const double offset = offset_of(record);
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
    if (reader_.offset || reader_.exposure) block_.offsets.push_back(usable ? offset : 0.0);
    for (const std::size_t slot : reader_.kept) {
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
      if (std::isnan(record.numbers[k])) gap = std::min(gap, reader_.columns.numbers[k]);
    }
    for (std::size_t k = 0; k < texts_.size(); ++k) {
      codes_[k] = texts_[k].levels.code(record.texts[k], options_);
      if (codes_[k] == Levels::unseen) note_unseen(k, record);
      if (codes_[k] >= Levels::unseen) gap = std::min(gap, reader_.columns.texts[k]);
    }
    return gap;
  }

  void note_unseen(std::size_t k, const Record& record) {
    constexpr std::size_t most_examples = 5;
    Text& text = texts_[k];
    const std::string level = record.texts[k].unescaped();
    if (text.unseen++ == 0) text.place = source_.place(record.line, reader_.columns.texts[k]);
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
           {source_.names()[reader_.columns.texts[k]]});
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
  RecordReader reader_;
  bool sparse_;
  Means means_;
  std::size_t block_rows_;
  std::vector<Text> texts_;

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
  const bool headed =
      !encoder.columns.empty() && !is_default_name(inputs_of(encoder.columns[0]).at(0));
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
  if (const auto& added = encoder.offset ? encoder.offset : encoder.exposure)
    fail("{} cannot hold the model's offset {}", input.name(), in_quotes(*added));
  if (std::ranges::any_of(encoder.columns, is_computed))
    fail("{} has no named columns, which the terms of the model's formula need", input.name());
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
  const RecordLayout layout(encoder);
  const Expander expander(encoder, layout.origins, layout.numbers.size());
  const bool sparse =
      expander.suits_sparse(contents.frame ? contents.frame->heading().estimated_rows : 0);
  std::vector<double> stocks;
  const auto encode_source = [&](const TableSource& source) {
    SourceEncoder(expander, layout, sparse, means, source, keep, options, use).run(stocks);
  };
  if (contents.frame) encode_source(*contents.frame);
  std::vector<std::string> expected(keep.begin(), keep.end());
  if (!contents.frame) std::ranges::move(encoder.inputs(), std::back_inserter(expected));
  for (const Input& input : contents.inputs)
    encode_source(*open_like_training(*contents.format, input, encoder, expected, options));
  if (!stocks.empty()) {
    notify(options, "carry_starts",
           "nothing is carried into the first row; to go on from earlier rows, put them above it");
  }
}

}  // namespace navereg::table
