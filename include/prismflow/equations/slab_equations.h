#pragma once

#include <prismflow/equations/slab_data.h>
#include <prismflow/operators/gradient.h>
#include <prismflow/operators/transport.h>

namespace prismflow {
/// Velocity (with the scalars) and pressure, at the time nodes of a slab or at one instant.
struct Solution {
  Vector velocity;
  Vector pressure;
};

/// The L2 norms of a velocity vector's first two fields, as a mean over its time nodes.
struct Norms {
  double velocity = 0;
  double temperature = 0;
};

class BackflowGuard;
class MovingSlab;

/**
 * The discrete equations of one slab, at each time node:
 * \f[ \tfrac{1}{\Delta t} B^{-1} M (v - v^n) + C(v) + \nu A v + Q p = S, \qquad Q^T v =
 * \text{boundary flux}. \f] The Picard iteration and the steady solver both solve these.
 * S is a sum of Terms. The solvers work on the deviation, the solution less the offsets.
 *
 * With motion, the time nodes are the right Radau points, and each has operators of its own. The
 * geometry, the mass and the transport here are then those at the end of the slab.
 */
class SlabEquations {
public:
  explicit SlabEquations(const Domain &domain, Offsets offsets = {});
  /// At other degrees than the problem's.
  SlabEquations(const Domain &domain, Offsets offsets, Degrees degrees);
  ~SlabEquations();

  const Domain &domain;
  const Offsets offsets;
  Discretization discretization;
  const TimeBasis time;

  const DualGeometry &geometry() const { return assembled.geometry; }

private:
  struct Assembled {
    DualGeometry geometry;
    DualMetric metric;
  } assembled;

public:
  VelocityMass mass;
  PressureMass pressure_mass;
  Gradient gradient;
  Transport transport;
  SlabData data;

  /// Null unless the problem has motion.
  MovingSlab *motion() const { return moving.get(); }

  /// The rank's part of the mesh at a unit time of the slab; valid until the next call.
  const StaggeredMesh &mesh_at(double tau) const;

  Solution make_solution(const unsigned int n_times) const {
    return {discretization.velocity_vector(n_times), discretization.pressure_vector(n_times)};
  }

  /// The L2 projection of value(point, component), by the cells' Gauss points, at one instant.
  Vector project(const std::function<double(Vec2, unsigned int)> &value) const;
  /// That of the initial data's deviation.
  Vector initial_velocity() const;
  /// A velocity vector of one instant, as functions on every rank. Collective.
  std::shared_ptr<const StoredFlow> store(const Vector &fields) const;

  /// Poses the slab that starts from the deviation `old`, which has one time node and must stay
  /// alive.
  void set_slab(double start, double duration, const Vector &old);

  double start() const { return start_time; }

  double duration() const { return step; }

  const Vector &old_velocity() const { return *old_values; }

  /// Adds `factor` times the offsets to a vector at any number of time nodes.
  void add_levels(double factor, Vector &velocity) const;
  void add_hydrostatic_pressure(double factor, Vector &pressure) const;
  /// From the deviation to the pressure in the user's units, and back.
  void make_pressure_whole(Vector &pressure) const;
  void make_pressure_deviation(Vector &pressure) const;
  /// The exact hydrostatic pressure at a point of an owned triangle, which a curved one only
  /// interpolates.
  double hydrostatic_pressure(unsigned int triangle, Vec2 point) const;

  /// S - C(v) - nu A v for a deviation, with the boundary data. If `is_local`, it has the
  /// five-point stencil: see Transport::Terms.
  void sum_terms(const Vector &deviation, Vector &result, bool is_local = false) const;
  /// The same, but a viscosity that varies is as ViscousStress::linearize has left it.
  void sum_linearized_terms(const Vector &deviation, Vector &result, bool is_local = false) const;
  /// The first without the viscous term. Overwrites `scratch`.
  void sum_inviscid_terms(const Vector &deviation, Vector &scratch, Vector &result) const;
  /// See Transport::squared_errors; as of the last sum.
  const std::vector<double> &squared_errors() const;
  /// The first less the time derivative.
  void residual_without_pressure(const Vector &deviation, Vector &result) const;
  /// That less the pressure gradient. Updates the pressure's ghosts.
  void deviation_residual(Solution &deviation, Vector &result) const;
  /// The same two for a whole solution.
  void forces(const Vector &velocity, Vector &result) const;
  void residual(Solution &solution, Vector &result) const;
  /// The integrals of div v against the pressure functions.
  void divergence(const Vector &velocity, Vector &result) const;

  /// See Term::complaint; from any rank. Collective.
  std::string complaint() const;

  /// The L2 norm of each field, as a mean over the time nodes. The velocity and the swirl each get
  /// that of both.
  void field_norms(const Vector &velocity, std::vector<double> &result) const;
  Norms norms(const Vector &velocity, unsigned int n_times) const;

  /// The integral of one component of a velocity vector with one time node.
  double integral(const Vector &velocity, unsigned int component) const {
    return integrals(velocity).at(component);
  }

  std::vector<double> integrals(const Vector &velocity) const;

  /// The mean temperature at the start of the slab; zero without one.
  double mean_temperature() const;

  /// The value at the unit time tau of a velocity vector, and of a pressure vector without ghosts.
  void velocity_at(double tau, const Vector &slab, Vector &instant) const;
  void pressure_at(double tau, const Vector &slab, Vector &instant) const;
  /// The slab that is this instant at all times.
  void hold_constant(const Solution &instant, Solution &slab) const;

private:
  friend class MovingSlab;

  /// One time node of those with motion. It has no terms yet.
  SlabEquations(const SlabEquations &whole, const DualMetric &metric);

  void create_terms(const std::vector<TermKind> &kinds);

  TermSetup term_setup() const { return {domain, discretization, geometry(), mass, time, offsets}; }

  Transport::Terms transport_terms(bool is_local) const;
  void interpolate_hydrostatic_pressure();

  std::vector<std::unique_ptr<Term>> terms;
  std::unique_ptr<BackflowGuard> backflow_guard;
  /// At one instant; empty if it is zero.
  Vector hydrostatic;
  double start_time = 0;
  double step = 1;
  const Vector *old_values = nullptr;
  /// M times the old velocity, and M times the vector at hand.
  Vector old_momentum;
  mutable Vector momentum;
  std::unique_ptr<MovingSlab> moving;
};
} // namespace prismflow
