#pragma once

#include <prismflow/equations/term.h>

namespace prismflow {
/// The boundary's velocities and scalars at the time nodes of one slab, less their offsets. What is
/// constant in time is evaluated once.
class SlabData {
public:
  SlabData(const Domain &domain, const Discretization &discretization, const DualGeometry &geometry,
           const VelocityMass &mass, const TimeBasis &time, Offsets offsets = {});

  void sample(double start, double duration);
  /// On a mesh that has moved, at one instant. `walls` has their velocity at each boundary point.
  void sample(double moment, const std::vector<Vec2> &walls);
  /// Takes the data of one time node from those of an instant.
  void adopt(unsigned int k, const SlabData &instant);

  /// For Transport. On an open boundary with no given velocity, they hold that of the fluid
  /// outside.
  const Vector &boundary_values() const { return values; }

  /// The integrals of the pressure functions times the given normal velocity.
  const Vector &boundary_flux() const { return flux; }

  /// The given mean velocity at each time node; empty if there is none.
  const std::vector<Vec2> &mean_velocities() const { return means; }

  /// Adds the body force at this velocity and the force of the given pressure.
  [[deprecated("These are terms of SlabEquations::forces.")]] void
  add_forces(const Vector &velocity, Vector &residual) const;

private:
  void sample_edge(std::size_t number);
  /// The rows of one component at some points. Values that constrain the solution are interpolated
  /// in time; fluxes are sampled at the nodes.
  void sample_rows(const std::vector<Vec2> &points, const ScalarField &field, bool constrains,
                   double offset, double *rows) const;
  /// The velocity that fluid brings where it enters through a pressure boundary.
  Vec2 outer_velocity(const BoundaryEdge &edge, Vec2 point) const;
  /// Calls visit(edge, time node, point, u, v) on the boundaries that give the normal velocity.
  template <typename Visitor>
  void visit_given_velocities(const Visitor &visit);
  void sample_mean();
  void balance_flux();
  void integrate_flux();

  const DualCell &cell_of(const BoundaryEdge &edge) const { return domain.mesh().cells[edge.cell]; }

  const Domain &domain;
  const Discretization &discretization;
  const DualGeometry &geometry;
  const VelocityMass &mass;
  const TimeBasis &time;
  Offsets offsets;
  double slab_start = 0;
  double slab_duration = 0;
  bool is_first = true;
  const std::vector<Vec2> *wall_velocities = nullptr;
  bool has_unsteady_velocity = false;
  /// The largest relative imbalance of the flux that was shown to come from quadrature alone.
  double explained_imbalance = 1e-3;
  /// As sampled, and as balanced.
  Vector samples;
  Vector values;
  Vector flux;
  std::vector<Vec2> means;
  /// The net and the gross flux, for each piece of the fluid and time node.
  std::vector<double> flux_sums;
};
} // namespace prismflow
