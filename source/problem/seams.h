#pragma once

#include <prismflow/grid/staggered_mesh.h>

namespace prismflow {
/// A point of a dual cell, taken back into the domain if it lies across a periodic seam.
inline Vec2 within_domain(const DualCell &cell, const Vec2 point) {
  if (norm(cell.shift) == 0)
    return point;
  const Vec2 start = cell.map({1, 0});
  return cross(cell.map({0, 1}) - start, point - start) < 0 ? point - cell.shift : point;
}
} // namespace prismflow
