#include "solvers/elimination_order.h"

#include <metis.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <stdexcept>

namespace prismflow {
namespace {
/// The neighbours of each node, ascending. The first nodes are to be eliminated.
using Adjacency = std::vector<std::vector<unsigned int>>;

std::vector<unsigned int> nested_dissection(const Adjacency &adjacency, const unsigned int n) {
  std::vector<idx_t> starts = {0}, neighbors, order(n), inverse(n);
  for (unsigned int node = 0; node < n; ++node) {
    for (const unsigned int other : adjacency[node])
      if (other < n)
        neighbors.push_back(static_cast<idx_t>(other));
    starts.push_back(static_cast<idx_t>(neighbors.size()));
  }
  std::iota(order.begin(), order.end(), 0);
  auto size = static_cast<idx_t>(n);
  if (!neighbors.empty() && METIS_NodeND(&size, starts.data(), neighbors.data(), nullptr, nullptr,
                                         order.data(), inverse.data()) != METIS_OK)
    throw std::runtime_error("METIS could not order the matrix.");
  return {order.begin(), order.end()};
}

/// For each place in this order, the later ones that it couples to once the fill-in is there.
Adjacency filled_in(const Adjacency &adjacency, const std::vector<unsigned int> &order) {
  std::vector<unsigned int> places(adjacency.size());
  std::iota(places.begin(), places.end(), 0);
  for (unsigned int place = 0; place < order.size(); ++place)
    places[order[place]] = place;
  Adjacency later(adjacency.size());
  for (unsigned int place = 0; place < order.size(); ++place) {
    std::vector<unsigned int> &rows = later[place];
    for (const unsigned int other : adjacency[order[place]])
      if (places[other] > place)
        rows.push_back(places[other]);
    std::sort(rows.begin(), rows.end());
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    rows.shrink_to_fit();
    if (!rows.empty() && rows[0] < order.size())
      later[rows[0]].insert(later[rows[0]].end(), rows.begin() + 1, rows.end());
  }
  return later;
}

/// The products of blocks in an elimination.
double elimination_work(const Adjacency &filled) {
  double work = 0;
  for (const std::vector<unsigned int> &rows : filled)
    work += static_cast<double>(rows.size() * (rows.size() + 1));
  return work;
}

/// Each subtree of the first nodes in one piece, and the larger ones first, so that few blocks are
/// pending at a time. A chain of nodes with the same later ones stays together.
std::vector<unsigned int> postorder(const Adjacency &filled, const unsigned int n_eliminated) {
  const unsigned int root = n_eliminated;
  const auto parent = [&](const unsigned int j) {
    return filled[j].empty() ? root : std::min(filled[j][0], root);
  };
  // The node before each in its chain, or else the root; and the last nodes of the chains.
  std::vector<unsigned int> sizes(root + 1, 1), before(root + 1, root), tops;
  for (unsigned int j = 0; j < root; ++j) {
    const unsigned int next = parent(j);
    sizes[next] += sizes[j];
    if (next != root && before[next] == root && filled[j].size() == filled[next].size() + 1)
      before[next] = j;
    else
      tops.push_back(j);
  }
  std::stable_sort(tops.begin(), tops.end(),
                   [&](const unsigned int a, const unsigned int b) { return sizes[a] > sizes[b]; });
  // The first free place in the subtree of each chain, and each node's chain.
  std::vector<unsigned int> free_places(root + 1), chains(root + 1, root), order(root);
  for (const unsigned int top : tops) {
    unsigned int &free_place = free_places[chains[parent(top)]];
    free_places[top] = free_place;
    free_place += sizes[top];
    for (unsigned int j = top, place = free_place; j != root; j = before[j]) {
      order[--place] = j;
      chains[j] = top;
    }
  }
  return order;
}

/// Rothberg and Eisenstat's order by the least fill-in for each node that goes with it. Empty if
/// the fronts grow so large that it cannot win.
std::vector<unsigned int> least_fill_in(Adjacency adjacency, const unsigned int n) {
  constexpr std::size_t largest_front = 80;
  std::vector<bool> is_near(adjacency.size());
  const auto score_of = [&](const unsigned int node) {
    const std::vector<unsigned int> &near = adjacency[node];
    if (near.size() > largest_front)
      return HUGE_VAL;
    for (const unsigned int other : near)
      is_near[other] = true;
    double n_filled = 0, n_alike = 1;
    for (const unsigned int other : near) {
      const std::vector<unsigned int> &next = adjacency[other];
      const std::size_t n_lacking =
          near.size() - 1 -
          std::count_if(next.begin(), next.end(), [&](const unsigned int i) { return is_near[i]; });
      n_filled += static_cast<double>(n_lacking);
      n_alike += n_lacking == 0 && next.size() == near.size() ? 1 : 0;
    }
    for (const unsigned int other : near)
      is_near[other] = false;
    return n_filled / std::sqrt(n_alike);
  };
  std::vector<double> scores(n);
  std::set<std::pair<double, unsigned int>> queue;
  for (unsigned int node = 0; node < n; ++node)
    queue.emplace(scores[node] = score_of(node), node);
  std::vector<unsigned int> order, joined;
  while (!queue.empty()) {
    const auto [score, node] = queue.extract(queue.begin()).value();
    if (score == HUGE_VAL)
      return {};
    order.push_back(node);
    const std::vector<unsigned int> near = std::move(adjacency[node]);
    for (const unsigned int other : near) {
      joined.clear();
      std::set_union(near.begin(), near.end(), adjacency[other].begin(), adjacency[other].end(),
                     std::back_inserter(joined));
      adjacency[other].clear();
      for (const unsigned int i : joined)
        if (i != node && i != other)
          adjacency[other].push_back(i);
    }
    for (const unsigned int other : near)
      if (other < n) {
        queue.erase({scores[other], other});
        queue.emplace(scores[other] = score_of(other), other);
      }
  }
  return order;
}
} // namespace

void sort_for_elimination(const BlockGraph &graph, const std::vector<unsigned int> &remaining,
                          std::vector<unsigned int> &nodes) {
  std::vector<unsigned int> all = nodes, places(graph.nodes.size(), no_index);
  all.insert(all.end(), remaining.begin(), remaining.end());
  for (unsigned int i = 0; i < all.size(); ++i)
    places[all[i]] = i;
  Adjacency adjacency(all.size());
  for (unsigned int i = 0; i < all.size(); ++i) {
    for (const unsigned int other : graph.nodes[all[i]].neighbors)
      if (places[other] != no_index)
        adjacency[i].push_back(places[other]);
    std::sort(adjacency[i].begin(), adjacency[i].end());
  }
  std::vector<unsigned int> order = nested_dissection(adjacency, nodes.size());
  Adjacency filled = filled_in(adjacency, order);
  if (const std::vector<unsigned int> greedy = least_fill_in(adjacency, nodes.size());
      !greedy.empty())
    if (Adjacency other = filled_in(adjacency, greedy);
        elimination_work(other) < elimination_work(filled)) {
      order = greedy;
      filled = std::move(other);
    }
  const std::vector<unsigned int> sequence = postorder(filled, nodes.size());
  std::transform(sequence.begin(), sequence.end(), nodes.begin(),
                 [&](const unsigned int place) { return all[order[place]]; });
}
} // namespace prismflow
