#pragma once

#include <prismflow/operators/transport.h>

namespace prismflow {
/// A continuous vector field: polynomials on the triangles, by their values at shared nodes.
struct NodalField {
  /// For each triangle of the rank's part, the places of its nodes among the values.
  const std::vector<const unsigned int *> &nodes;
  const std::vector<Vec2> &values;
};

/// What a displaced mesh has besides its geometry.
struct Deformation {
  MeshFlow flow;
  /// At the Gauss points, det(F) F^-1 for the gradient F of the motion. It takes a velocity to the
  /// one with the same fluxes through the mesh as drawn.
  std::vector<Jacobian2> cofactors;
  /// The mesh's velocity at the points of DualGeometry::boundary.
  std::vector<Vec2> edge_velocities;
  /// For each cell, the least share of its area that any part keeps.
  std::vector<double> shares_kept;
};

/// Displaces the owned dual cells. Each interpolates the displacement at the degree p + 1, so that
/// neighbours fit, and the Gauss points integrate the metric terms exactly.
class MovedCells {
public:
  /// It keeps the geometry and the metric of the mesh as drawn.
  MovedCells(const Discretization &discretization, DualGeometry geometry, const DualMetric &metric);

  const DualGeometry drawn;

  /// The first two results must have their sizes already.
  void place(const NodalField &displacement, const NodalField &velocity, DualGeometry &geometry,
             DualMetric &metric, Deformation &deformation) const;

  /// Sets the maps of a copy of the mesh, but for those of its ghost dual cells.
  void place(const NodalField &displacement, StaggeredMesh &moved) const;

private:
  const PlaneBasis &basis_of(const DualCell &cell) const {
    return PlaneBasis::for_geometry(cell.map.basis().shape(), degree);
  }

  void locate_nodes(const DualCell &cell);
  /// The field's x and then its y at the nodes of a cell's map, `stride` apart.
  void interpolate(const NodalField &field, unsigned int cell, std::size_t stride,
                   double *nodal) const;

  const Discretization &discretization;
  const unsigned int degree;
  const PlaneRule rule;
  /// For squares and for triangles: by columns, each function's value and two derivatives at each
  /// point of the rule.
  std::array<Vector, 2> tables;
  /// For each cell and point of the rule, as drawn.
  std::vector<Vec2> points;
  std::vector<Jacobian2> jacobians;
  std::vector<double> face_weights;
  /// For each node of each cell's map, its place as drawn, the triangle that it lies in, and the
  /// values of that one's functions.
  Layout map_nodes;
  std::vector<Vec2> node_points;
  std::vector<unsigned int> node_triangles;
  std::vector<double> node_rows;
};
} // namespace prismflow
