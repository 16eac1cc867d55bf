#include "formats/orders.hpp"

#include <queue>
#include <string_view>
#include <unordered_map>

namespace navereg::table {

// Kahn's topological sort, on a graph with an edge from each value to the one listed after it.
std::optional<std::vector<std::string>> merged_order(
    const std::vector<std::vector<std::string>>& orders) {
  struct Node {
    std::string_view value;
    std::size_t waiting = 0;  ///< Edges from values that are not yet placed.
    std::vector<std::size_t> followers = {};
  };
  std::vector<Node> nodes;
  std::unordered_map<std::string_view, std::size_t> positions;
  for (const std::vector<std::string>& order : orders) {
    std::optional<std::size_t> previous;
    for (const std::string& value : order) {
      const auto [entry, fresh] = positions.try_emplace(value, nodes.size());
      if (fresh) nodes.push_back({value});
      if (previous && *previous != entry->second) {
        nodes[*previous].followers.push_back(entry->second);
        ++nodes[entry->second].waiting;
      }
      previous = entry->second;
    }
  }

  std::priority_queue<std::size_t, std::vector<std::size_t>, std::greater<>> ready;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    if (nodes[k].waiting == 0) ready.push(k);
  }
  std::vector<std::string> merged;
  while (!ready.empty()) {
    const Node& node = nodes[ready.top()];
    ready.pop();
    merged.emplace_back(node.value);
    for (const std::size_t follower : node.followers) {
      if (--nodes[follower].waiting == 0) ready.push(follower);
    }
  }
  if (merged.size() < nodes.size()) return std::nullopt;
  return merged;
}

}  // namespace navereg::table
