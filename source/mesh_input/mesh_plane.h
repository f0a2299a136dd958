#pragma once

#include <prismflow/mesh_input/mesh_elements.h>

namespace prismflow {
/// The place of an element's k-th node. Throws an InputError if the file lacks it.
const std::array<double, 3> &place_of_node(const MeshElements &elements,
                                           const MeshElements::Cell &cell, std::size_t k);

/// The smallest box in space around the points that were added.
struct Extent {
  std::array<double, 3> lower = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
  std::array<double, 3> upper = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  void add(const std::array<double, 3> &point);

  double width(const unsigned int axis) const { return upper[axis] - lower[axis]; }

  /// A width that counts as round-off.
  double tolerance() const { return 1e-6 * std::hypot(width(0), width(1), width(2)); }
};

/// The coordinate plane that the cells lie in.
class MeshPlane {
public:
  /// Throws an InputError if there are no cells, or if they lie in no such plane.
  explicit MeshPlane(const MeshElements &elements);

  /// Throws an InputError if the file lacks the node.
  Vec2 position(std::size_t node) const;
  /// Whether the file has the node, and it lies in the plane.
  bool holds(std::size_t node) const;
  /// Notes a plane other than x-y.
  void describe(std::vector<std::string> &notes) const;

private:
  const MeshElements &elements;
  Extent extent;
  unsigned int normal = 2;
};
} // namespace prismflow
