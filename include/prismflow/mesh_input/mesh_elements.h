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

  /// A surface, with the places of its cells in `cells`. A cell may be in several, or in none.
  struct Region {
    int number;
    std::string name;
    std::vector<std::size_t> cells;
  };

  std::unordered_map<std::size_t, std::array<double, 3>> nodes;
  std::vector<Cell> cells;
  std::vector<Line> lines;
  std::map<int, std::string> group_names;

  std::vector<Region> regions = {};
  /// Lines of two corners and then their inner nodes. They bend the sides of cells of order 1.
  std::vector<Cell> curves = {};
  /// Groups that are given by their nodes. They hold the boundary edges between two of those.
  std::map<int, std::vector<std::size_t>> node_groups = {};
  /// Whether the groups and the regions are merely the drawing's own curves and surfaces.
  bool groups_are_curves = false;
  bool regions_are_surfaces = false;
  /// What the user should know, and why a name may be missing, as sentences.
  std::vector<std::string> notes = {};
  std::string naming_advice = {};
};

/**
 * Orients the cells, splits quadrilaterals, untangles curved cells, and drops unused nodes.
 * Throws an InputError with the number and place of a cell that makes the mesh invalid.
 * Adds to `notes` what the user should know.
 */
TriangleMesh build_triangle_mesh(const MeshElements &elements, std::vector<std::string> &notes);
} // namespace prismflow
