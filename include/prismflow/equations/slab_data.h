#pragma once

#include <prismflow/equations/time_basis.h>
#include <prismflow/operators/mass.h>
#include <prismflow/problem/domain.h>

namespace prismflow {
/// The given data at the time nodes of one slab. What is constant in time is evaluated once.
class SlabData {
public:
  SlabData(const Domain &domain, const Discretization &discretization, const DualGeometry &geometry,
           const VelocityMass &mass, const TimeBasis &time);

  void sample(double start, double duration);

  /// For Transport. On an open boundary with no given velocity, they hold the initial one.
  const Vector &boundary_values() const { return values; }

  /// The integrals of the pressure functions times the given normal velocity.
  const Vector &boundary_flux() const { return flux; }

  /// Adds the body force at this velocity and the force of the given pressure.
  void add_forces(const Vector &velocity, Vector &residual) const;

private:
  void sample_boundary();
  void balance_flux();
  void integrate_flux();
  void integrate_body_force(bool velocity_dependent, const Vector *velocity, Vector &target) const;

  bool needs_sampling(const ScalarField &field) const {
    return field && (is_first || field.depends_on_time);
  }

  const BoundaryCondition &condition(const BoundaryEdge &edge) const {
    return domain.condition(domain.mesh().cells[edge.cell].patch());
  }

  const Domain &domain;
  const Discretization &discretization;
  const DualGeometry &geometry;
  const VelocityMass &mass;
  const TimeBasis &time;
  double slab_start = 0;
  double slab_duration = 0;
  bool is_first = true;
  bool has_unsteady_velocity = false;
  /// The largest relative imbalance of the flux that was shown to come from quadrature alone.
  double explained_imbalance = 1e-3;
  /// As sampled, and as balanced.
  Vector samples;
  Vector values;
  Vector pressures;
  Vector flux;
  /// Empty if no component is free of the velocity.
  Vector body_force;
};
} // namespace prismflow
