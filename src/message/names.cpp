#include "message/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t best =
          std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

}  // namespace

std::string default_name(std::size_t index) { return fmt::format("V{}", index + 1); }

NameIndex::NameIndex(const std::vector<std::string>& names, std::string owner, std::string noun)
    : names_(names), owner_(std::move(owner)), noun_(std::move(noun)) {}

std::vector<std::size_t> NameIndex::matches(std::string_view name) const {
  std::vector<std::size_t> exact;
  if (folded_.empty() && ++scans_ <= 16) {
    for (std::size_t i = 0; i < names_.size(); ++i) {
      if (names_[i] == name) exact.push_back(i);
    }
    if (!exact.empty()) return exact;
  }
  if (folded_.empty()) {
    for (std::size_t i = 0; i < names_.size(); ++i) folded_[fold_case(names_[i])].push_back(i);
  }
  const auto found = folded_.find(fold_case(name));
  if (found == folded_.end()) return {};
  const std::string cleaned = clean_text(name);
  std::copy_if(found->second.begin(), found->second.end(), std::back_inserter(exact),
               [&](std::size_t i) { return names_[i] == cleaned; });
  return exact.empty() ? found->second : exact;
}

std::size_t NameIndex::at(std::string_view name, std::string_view source) const {
  const std::vector<std::size_t> found = matches(name);
  if (found.size() == 1) return found[0];
  if (found.size() > 1) {
    fail("{} has more than one {} that fits {} ({}): {} at position {} and {} at position {}",
         owner_, noun_, in_quotes(name), source, in_quotes(names_[found[0]]), found[0] + 1,
         in_quotes(names_[found[1]]), found[1] + 1);
  }
  const std::string problem =
      fmt::format("{} has no {} {} ({})", owner_, noun_, in_quotes(name), source);
  if (const auto near = nearest(name)) fail("{}; did you mean {}?", problem, in_quotes(*near));
  fail("{}; it has {}", problem, list_in_quotes(names_, 12));
}

std::optional<std::string> NameIndex::nearest(std::string_view name) const {
  constexpr std::size_t compared = 64;
  const std::string wanted = fold_case(name).substr(0, compared);
  std::optional<std::string> best;
  // Two edits cover swapped letters; in a very short name they would make anything fit.
  std::size_t allowed = wanted.size() < 2 ? 0 : wanted.size() < 4 ? 1 : 2 + wanted.size() / 8;
  for (const std::string& candidate : names_) {
    const std::string folded = fold_case(candidate).substr(0, compared);
    const bool contained = wanted.size() >= 3 && folded.find(wanted) != std::string::npos;
    const bool shuffled =
        std::is_permutation(wanted.begin(), wanted.end(), folded.begin(), folded.end());
    const std::size_t distance = edit_distance(wanted, folded);
    if (distance <= allowed || ((contained || shuffled) && !best)) {
      best = candidate;
      if (distance <= 1) break;
      allowed = std::min(allowed, distance - 1);
    }
  }
  return best;
}

std::optional<std::string> find_duplicate(const std::vector<std::string>& names) {
  // Open addressing, since a node for each of a million names would cost as much as reading them.
  std::vector<const std::string*> slots(std::bit_ceil(2 * names.size() + 1));
  for (const std::string& name : names) {
    std::size_t slot = std::hash<std::string>{}(name);
    for (; slots[slot &= slots.size() - 1] != nullptr; ++slot) {
      if (*slots[slot] == name) return name;
    }
    slots[slot] = &name;
  }
  return std::nullopt;
}

}  // namespace navereg::table

std::optional<std::string> navereg::nearest_name(std::string_view word,
                                                 const std::vector<std::string>& names) {
  return table::NameIndex(names, "").nearest(word);
}
