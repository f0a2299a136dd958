#pragma once

#include "stepping/anchored_gradient.h"

#include <prismflow/base/stopwatch.h>
#include <prismflow/equations/slab_equations.h>
#include <prismflow/solvers/pressure_solver.h>

namespace prismflow {
/// The projection of a slab's velocity onto the divergence-free fields: step 2 of a sweep in
/// doc/method.md.
class Projection {
public:
  explicit Projection(const SlabEquations &equations);

  /// Sets the solver up, for the mesh as it now is.
  void factorize();

  /// Finds the divergence of a velocity.
  void measure(const Vector &velocity);
  /// The same for an iterate of the sweeps: see AnchoredGradient.
  void measure_iterate(const Vector &velocity, bool is_anchor);

  double divergence_norm() const { return solver->norm(divergence); }

  /// Takes the correction for the measured divergence from the velocity. With no tolerance, the
  /// pressure system is solved roughly, and the gradient is the rounded one.
  void correct(Vector &velocity, std::optional<double> tolerance);
  /// Adds to a pressure the chi whose gradient Q chi is nearest to this force. Overwrites the
  /// force.
  void add_gradient_part(Vector &force, Vector &pressure);

  AnchoredGradient anchored;

  /// d, phi and M^-1 Q phi, where Q^T M^-1 Q phi = -d.
  Vector divergence;
  Vector potential;
  Vector correction;

  /// Since the start of the run.
  unsigned int n_iterations = 0;
  Stopwatch watch;
  /// For the rough solves, and for those to a tolerance.
  Stopwatch solver_watch;
  Stopwatch gmres_watch;

private:
  const SlabEquations &equations;
  std::unique_ptr<PressureSolver> solver;
  /// For the products with the matrix of a mesh that moves.
  Vector scratch;
  /// Q^T M^-1 times the force, and chi.
  Vector force_divergence;
  Vector force_potential;
};
} // namespace prismflow
