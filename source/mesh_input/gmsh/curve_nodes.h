#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <vector>

namespace prismflow {
using SpacePoint = std::array<double, 3>;

/**
 * Bends the straight line elements of one of Gmsh's curves along it. Gmsh's own orders would also
 * fill every triangle with nodes, and do not suit a mesh that a script has worked on.
 */
class CurveNodes {
public:
  explicit CurveNodes(int curve);

  /// The `degree - 1` evenly spaced nodes between two neighbouring ones; none if the curve is a
  /// line or unknown.
  std::vector<SpacePoint> between(std::size_t from, std::size_t to, unsigned int degree) const;

private:
  std::vector<SpacePoint> points_at(const std::vector<double> &parameters) const;

  int curve;
  /// Of the nodes that still lie on the curve. The end of a closed curve has two.
  std::multimap<std::size_t, double> node_parameters;
};

/// Whether the first curve lies on the second.
bool lies_on(int curve, int other);
} // namespace prismflow
