#pragma once

#include <prismflow/base/vec2.h>
#include <prismflow/io/output_directory.h>

#include <array>

namespace prismflow {
/// One rank's cells for a VTK file. Each cell has points of its own, in order.
struct VtuPiece {
  enum class CellType : unsigned char { polygon = 7, lagrange_triangle = 69 };

  struct Array {
    std::string name;
    unsigned int n_components;
    std::vector<double> values = {};
  };

  CellType type = CellType::lagrange_triangle;
  /// The number of points up to the end of each cell.
  std::vector<std::int64_t> cell_ends;
  Array points = {"points", 3};
  std::vector<Array> arrays;

  void add_point(const Vec2 p) { points.values.insert(points.values.end(), {p.x, p.y, 0}); }

  void end_cell() { cell_ends.push_back(static_cast<std::int64_t>(points.values.size() / 3)); }
};

/// The evenly spaced points of VTK's Lagrange triangle, in its order.
std::vector<Vec2> lagrange_triangle_points(unsigned int order);

/// The file to open: `stem.vtu` for one piece, `stem.pvtu` for more.
std::string vtu_name(const std::string &stem, unsigned int n_pieces);

/// Writes each rank's piece, compressed. Collective.
void write_vtu(const OutputDirectory &output, const std::string &stem, const VtuPiece &piece);
} // namespace prismflow
