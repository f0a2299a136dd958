#pragma once

#include <prismflow/equations/slab_data.h>
#include <prismflow/operators/gradient.h>
#include <prismflow/operators/transport.h>

namespace prismflow {
/// Velocity (with temperature) and pressure, at the time nodes of a slab or at one instant.
struct Solution {
  Vector velocity;
  Vector pressure;
};

/// The L2 norms of a velocity vector's two parts, as a mean over its time nodes.
struct Norms {
  double velocity = 0;
  double temperature = 0;
};

/**
 * The discrete equations of one slab, at each time node:
 * \f[ \tfrac{1}{\Delta t} B^{-1} M (v - v^n) + C(v) + \nu A v + Q p = S, \qquad Q^T v =
 * \text{boundary flux}. \f] The Picard iteration and the steady solver both solve these.
 */
class SlabEquations {
public:
  explicit SlabEquations(const Domain &domain);

  const Domain &domain;
  Discretization discretization;
  const TimeBasis time;

  const DualGeometry &geometry() const { return assembled.geometry; }

private:
  struct Assembled {
    DualGeometry geometry;
    DualMetric metric;
  } assembled;

public:
  const VelocityMass mass;
  const PressureMass pressure_mass;
  const Gradient gradient;
  Transport transport;
  SlabData data;

  Solution make_solution(const unsigned int n_times) const {
    return {discretization.velocity_vector(n_times), discretization.pressure_vector(n_times)};
  }

  /// The L2 projection of the initial data, at one instant.
  Vector initial_velocity() const;

  /// Poses the slab that starts from the velocity `old`, which has one time node and must stay
  /// alive.
  void set_slab(double start, double duration, const Vector &old);

  double duration() const { return step; }

  const Vector &old_velocity() const { return *old_values; }

  /// S - C(v) - nu A v, with the boundary data.
  void forces(const Vector &velocity, Vector &result) const;
  /// The forces less the pressure gradient and the time derivative. Updates the pressure's ghosts.
  void residual(Solution &solution, Vector &result) const;
  /// The integrals of div v against the pressure functions.
  void divergence(const Vector &velocity, Vector &result) const;

  Norms norms(const Vector &velocity, unsigned int n_times) const;
  /// The integral of one component of a velocity vector with one time node.
  double integral(const Vector &velocity, unsigned int component) const;

  /// The mean temperature at the start of the slab; zero without one.
  double mean_temperature() const { return reference_temperature; }

  /// The value at the unit time tau of a velocity vector, and of a pressure vector without ghosts.
  void velocity_at(double tau, const Vector &slab, Vector &instant) const;
  void pressure_at(double tau, const Vector &slab, Vector &instant) const;
  /// The slab that is this instant at all times.
  void hold_constant(const Solution &instant, Solution &slab) const;

private:
  double step = 1;
  double reference_temperature = 0;
  const Vector *old_values = nullptr;
  /// M times the old velocity.
  Vector old_momentum;
  mutable Vector scratch;
};
} // namespace prismflow
