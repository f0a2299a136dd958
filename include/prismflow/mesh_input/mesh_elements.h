#pragma once

#include <prismflow/grid/triangle_mesh.h>

#include <unordered_map>

namespace prismflow {
/// The content of a mesh file, not yet checked.
struct MeshElements {
  /// A triangle or quadrilateral: its corners, then `order - 1` evenly spaced nodes on each side.
  struct Cell {
    std::size_t number;
    unsigned int n_corners;
    unsigned int order;
    std::vector<std::size_t> nodes;
  };

  struct Line {
    std::array<std::size_t, 2> nodes;
    int group;
  };

  std::unordered_map<std::size_t, std::array<double, 3>> nodes;
  std::vector<Cell> cells;
  std::vector<Line> lines;
  std::map<int, std::string> group_names;
};

/**
 * Orients the cells, splits quadrilaterals, and drops unused nodes and lines off the boundary.
 * Throws an InputError with the number and place of a cell that makes the mesh invalid.
 * Adds to `notes` what the user should know.
 */
TriangleMesh build_triangle_mesh(const MeshElements &elements, std::vector<std::string> &notes);
} // namespace prismflow
