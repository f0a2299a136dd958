#pragma once

#include <prismflow/kernels/gradient_blocks.h>
#include <prismflow/operators/discretization.h>

/**
 * @file
 * The spatial factors of the space-time matrices. MeshWorker::mesh_loop assembles them once,
 * through the prism elements of time degree 0 and the prism mappings. All integrals carry
 * StaggeredMesh::weight.
 */

namespace prismflow {
/// An edge on the boundary at its Gauss points, in the order of its trace. Matrices have a row for
/// each.
struct BoundaryEdge {
  unsigned int cell = 0;
  std::vector<Vec2> points;
  std::vector<Vec2> normals;
  std::vector<double> weights;
  std::vector<double> velocity_values;
  std::vector<double> pressure_values;
  /// Its start and its end.
  std::array<Vec2, 2> ends = {};
};

/// The geometry of the owned dual cells at their (p+1)^2 Gauss points, collapsed on triangles.
struct DualGeometry {
  std::vector<Vec2> points;
  std::vector<double> weights;
  /// The values of a boundary cell's functions at its points, by rows.
  std::vector<double> triangle_values;
  std::vector<BoundaryEdge> boundary;
};

/// What Transport keeps in a form of its own. Face data go by cell, face and point.
struct DualMetric {
  /// See kernels::CellIntegrals.
  std::vector<double> volume;
  std::vector<double> faces;
  std::vector<Vec2> normals;
  std::vector<double> face_weights;
};

void assemble_geometry(const Discretization &discretization, DualGeometry &geometry,
                       DualMetric &metric);

/**
 * Q: the gradient inside the sub-triangles plus the jump across the primal edge. On the boundary
 * only the patches in `is_open` have the jump. Blocks that touch ghost triangles come last.
 */
kernels::GradientBlocks assemble_gradient(const Discretization &discretization,
                                          const std::vector<bool> &is_open);

/// The integral of each pressure function on the owned triangles.
Vector assemble_pressure_integrals(const Discretization &discretization);
} // namespace prismflow
