#include "grid/sampled_curves.h"

#include <algorithm>

namespace prismflow {
namespace {
/// A smaller turn may be round-off. A larger one is a corner: Gmsh puts seven edges on a circle.
constexpr double least_turn = 2e-3, most_turn = 2 * M_PI / 7 + 0.02;
/// A chamfer has two such turns, and the coarsest fillet four.
constexpr std::size_t fewest_turns = 4;
} // namespace

std::vector<SampledCurve> find_sampled_curves(const TriangleMesh &mesh,
                                              const std::vector<Edge> &edges) {
  const std::map<Edge, unsigned int> sides = mesh.boundary_sides();
  std::map<unsigned int, unsigned int> next, previous;
  for (const Edge &edge : edges)
    if (const unsigned int side = sides.at(edge); mesh.edge_degree(edge) == 1) {
      next[mesh.vertex_of_side(side, 0)] = mesh.vertex_of_side(side, 1);
      previous[mesh.vertex_of_side(side, 1)] = mesh.vertex_of_side(side, 0);
    }
  std::map<unsigned int, double> turns;
  for (const auto &[vertex, after] : next)
    if (const auto before = previous.find(vertex); before != previous.end()) {
      const Vec2 in = mesh.vertices[vertex] - mesh.vertices[before->second],
                 out = mesh.vertices[after] - mesh.vertices[vertex];
      if (const double turn = std::atan2(cross(in, out), dot(in, out));
          std::abs(turn) > least_turn && std::abs(turn) < most_turn)
        turns[vertex] = turn;
    }

  std::vector<SampledCurve> curves;
  while (!turns.empty()) {
    const auto [seed, seed_turn] = *turns.begin();
    SampledCurve curve;
    for (const std::map<unsigned int, unsigned int> *way : {&previous, &next}) {
      std::reverse(curve.vertices.begin(), curve.vertices.end());
      for (auto turn = turns.find(way == &previous ? seed : next.at(seed));
           turn != turns.end() && turn->second * seed_turn > 0;
           turn = turns.find(way->at(curve.vertices.back()))) {
        curve.vertices.push_back(turn->first);
        curve.largest_turn = std::max(curve.largest_turn, std::abs(turn->second));
        turns.erase(turn);
      }
    }
    if (curve.vertices.size() >= fewest_turns)
      curves.push_back(std::move(curve));
  }
  return curves;
}
} // namespace prismflow
