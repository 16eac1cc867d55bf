#include <navereg/detail/survey.hpp>

#include "formats/frame.hpp"
#include "table/rows.hpp"

namespace navereg::detail {

struct Survey::State {
  enum class Stage { types, values, done };

  Roles roles;
  std::string name;
  Stage stage = Stage::types;
  std::size_t pass = 0;
  bool holds_parts = false;  ///< Some part has been read in this pass.
  std::vector<std::string> columns = {};
  ReadOptions reading = {};
  std::vector<table::Census> censuses = {};
  table::Tallies tallies = {};
  /// Set when the survey is done, and then not packed, since the members above give it again.
  Dataset result = {};

  void transfer(table::Archive& archive) {
    archive(roles.target, roles.weights, roles.offset, roles.groups, roles.features, roles.drop,
            roles.categorical, roles.missing, roles.order, roles.bins, roles.base,
            roles.base_levels, roles.formula, roles.exposure);
    archive(reading.decimal, reading.missing_values, reading.keep_values, reading.strip_suffixes);
    archive(name, stage, pass, holds_parts, columns, censuses, tallies);
  }

  void require_columns(const std::vector<std::string>& others) const {
    if (others == columns) return;
    table::fail("the parts of {} must have the same columns, but one has {} and another {}", name,
                table::list_in_quotes(columns), table::list_in_quotes(others));
  }

  void require_stage(bool holds, std::string_view rule) const {
    if (!holds) table::fail_settings("the survey of {} {}", name, rule);
  }

  /// How to read `frame`, by the types of the whole table.
  [[nodiscard]] table::Schema schema(std::shared_ptr<const table::TableSource> frame,
                                     const ReadOptions& options) const {
    return table::find_schema({std::move(frame)}, roles, Family::gaussian, options,
                              [this](std::size_t j) { return censuses[j].profile(columns[j]); });
  }

  /// Draws the conclusions of a pass over the values, on a frame that has the columns and no rows.
  /// Returns false if the pass has to be made again.
  bool conclude() {
    std::vector<TableColumn> blank;
    blank.reserve(columns.size());
    for (const std::string& column : columns) blank.push_back({column});
    std::vector<Notice> notices;
    const ReadOptions options = table::keeping_notices(reading, notices);
    const table::Schema whole = schema(table::open_frame(std::move(blank), name), options);
    table::RowReader reader(whole, options);
    if (!reader.conclude(tallies)) {
      tallies = reader.tallies();
      return false;
    }
    result = {.encoder = reader.expander().encoder(), .rows = reader.rows(), .notices = notices};
    return true;
  }

  [[nodiscard]] const Dataset& finished() const {
    require_stage(stage == Stage::done, "needs another pass");
    return result;
  }
};

Survey::Survey(Roles roles, std::string name) : Survey(State{std::move(roles), std::move(name)}) {}

Survey::Survey(State state) : state_(std::make_shared<State>(std::move(state))) {}

Survey Survey::of(const Table& part) const {
  const auto& frame = part.contents().frame;
  state_->require_stage(!done(), "is done");
  state_->require_stage(frame != nullptr, "reads columns in memory, and not files");
  std::vector<std::string> columns = frame->names();
  if (frame->heading().row_labels) columns[0].clear();

  State found = *state_;
  found.holds_parts = true;
  found.reading = part.contents().options;
  found.reading.notice = nullptr;
  found.reading.progress = nullptr;
  if (found.stage == State::Stage::types) {
    found.censuses.clear();
    for (std::size_t j = 0; j < columns.size(); ++j)
      found.censuses.emplace_back(*frame, j, found.reading);
    found.columns = std::move(columns);
  } else {
    found.require_columns(columns);
    const table::Schema schema = found.schema(frame, found.reading);
    found.tallies = table::RowReader(schema, found.reading).tally_part(state_->tallies);
  }
  return Survey(std::move(found));
}

void Survey::merge(const Survey& later) {
  const State& other = *later.state_;
  state_->require_stage(state_->pass == other.pass, "cannot merge different passes");
  if (!other.holds_parts) return;
  if (!state_->holds_parts) {
    state_ = later.state_;
    return;
  }
  state_->require_columns(other.columns);
  // Copies share their state until one of them changes.
  const bool shared = state_.use_count() > 1 || this == &later;
  const std::shared_ptr<State> merged = shared ? std::make_shared<State>(*state_) : state_;
  if (merged->stage == State::Stage::types) {
    for (std::size_t j = 0; j < other.columns.size(); ++j)
      merged->censuses[j].merge(other.censuses[j], other.columns[j]);
  } else {
    merged->tallies.merge(other.tallies);
  }
  state_ = merged;
}

Survey Survey::next() const {
  state_->require_stage(state_->holds_parts, "has read no part in this pass");
  State following = *state_;
  ++following.pass;
  following.holds_parts = false;
  if (following.stage == State::Stage::types) {
    following.stage = State::Stage::values;
  } else if (following.conclude()) {
    following.stage = State::Stage::done;
  }
  return Survey(std::move(following));
}

bool Survey::done() const { return state_->stage == State::Stage::done; }

Encoder Survey::encoder() const { return state_->finished().encoder; }

std::vector<Notice> Survey::notices() const { return state_->finished().notices; }

RowCounts Survey::rows() const { return state_->finished().rows; }

std::string Survey::pack() const {
  table::Archive archive;
  std::string version = NAVEREG_VERSION;
  State copy = *state_;
  archive(version, copy);
  return archive.written();
}

Survey Survey::unpack(std::string_view packed) {
  table::Archive archive(packed);
  std::string version;
  archive(version);
  if (version != NAVEREG_VERSION) {
    table::fail("the survey was not packed by this version of navereg, {}", NAVEREG_VERSION);
  }
  State state;
  archive(state);
  if (state.stage == State::Stage::done) state.conclude();
  return Survey(std::move(state));
}

}  // namespace navereg::detail
