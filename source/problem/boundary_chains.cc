#include "problem/boundary_chains.h"

#include <algorithm>
#include <map>
#include <set>

namespace prismflow {
std::vector<BoundaryChain> chain_edges(const std::vector<std::array<unsigned int, 2>> &ends) {
  std::multimap<unsigned int, std::size_t> unused;
  std::set<unsigned int> last_vertices;
  for (std::size_t edge = 0; edge < ends.size(); ++edge) {
    unused.emplace(ends[edge][0], edge);
    last_vertices.insert(ends[edge][1]);
  }
  std::vector<BoundaryChain> chains;
  // What the open chains leave over is closed.
  for (const bool is_open : {true, false})
    for (const std::array<unsigned int, 2> &start : ends) {
      if (unused.count(start[0]) == 0 || (is_open && last_vertices.count(start[0]) > 0))
        continue;
      BoundaryChain &chain = chains.emplace_back();
      for (auto next = unused.find(start[0]); next != unused.end();
           next = unused.find(ends[chain.edges.back()][1])) {
        chain.edges.push_back(next->second);
        unused.erase(next);
      }
      chain.is_closed = ends[chain.edges.back()][1] == start[0];
    }
  return chains;
}

double nearest_on_edge(const CellMap &map, const Vec2 point) {
  constexpr unsigned int most_iterations = 20;
  double s = 0.5, change = 1;
  for (unsigned int i = 0; i < (map.is_curved() ? most_iterations : 1) && std::abs(change) > 1e-14;
       ++i) {
    const Vec2 tangent = edge_tangent(map, s);
    change =
        std::clamp(dot(point - edge_point(map, s), tangent) / dot(tangent, tangent), -s, 1 - s);
    s += change;
  }
  return s;
}
} // namespace prismflow
