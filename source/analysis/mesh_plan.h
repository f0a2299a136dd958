#pragma once

#include <prismflow/grid/bisected_mesh.h>
#include <prismflow/problem/domain.h>

namespace prismflow {
/// What the next mesh is to achieve. Lists are by the triangles of the present BisectedMesh.
struct MeshRequest {
  /// These add up to the whole error.
  std::vector<double> errors;
  double aim = 1;
  /// A triangle's error goes as this power of its children's area; at a corner that is flat or
  /// re-entrant, as the second. A convex corner lies between.
  double order = 1;
  double corner_order = 1;
  /// The bounds on the change of a triangle's depth.
  int most_merges = 0;
  int most_cuts = 4;
  double least_area = 0;
  double most_triangles = 0;
  /// If not empty, how far the fluid in each triangle goes while the mesh serves.
  std::vector<Vec2> travels = {};
};

/// The mesh that spreads the error evenly, with the fewest triangles that the model says will do;
/// or with about the most that are allowed. Beyond that only if the present mesh has more.
BisectedMesh plan_mesh(const BisectedMesh &mesh, const MeshRequest &request);

/// Of the triangle's corners.
double triangle_area(const BisectedMesh &mesh, unsigned int triangle);
Vec2 triangle_centre(const BisectedMesh &mesh, unsigned int triangle);

/// For each triangle that the domain holds, its number in the domain's BisectedMesh.
std::vector<unsigned int> bisected_numbers(const Domain &domain);

/// For each triangle of the BisectedMesh, the sum over all ranks of the values for their triangles
/// and of the shares of those for their owned dual cells. Either list may be empty. Collective.
std::vector<double> gather_by_triangles(const Domain &domain, const std::vector<double> &of_cells,
                                        const std::vector<double> &of_triangles = {});

/// The most triangles of the problem's Accuracy, or those that fit this share of the memory.
double allowed_triangles(const Domain &domain, double memory_share);

/// Below this area, round-off begins to show in a cell.
double smallest_area(const Domain &domain);
} // namespace prismflow
