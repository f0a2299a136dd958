#include "stepping/projection.h"
#include "problem/mesh_motion.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
Projection::Projection(const SlabEquations &equations)
    : anchored(equations), divergence(equations.data.boundary_flux()), potential(divergence),
      correction(equations.discretization.velocity_vector(equations.time.size())),
      equations(equations) {
  factorize();
}

void Projection::factorize() {
  const unsigned int n_times = equations.time.size();
  solver.reset();
  solver = std::make_unique<PressureSolver>(
      equations.discretization, equations.gradient.pressure_matrix(equations.mass),
      equations.domain.closed_pieces(), equations.domain.problem().pressure_preconditioner,
      n_times);
  if (const MeshMotion *motion = equations.domain.motion();
      motion != nullptr && motion->deforms_mesh())
    solver->replace_matrix([this, n_times](Vector &x, Vector &y) {
      scratch.assign(correction.size(), 0.);
      equations.gradient.add_gradient(n_times, 1, x.data(), scratch.data());
      equations.mass.apply_inverse(equations.discretization.n_fields(), 1, scratch.data(),
                                   scratch.data());
      std::fill(y.begin(), y.end(), 0.);
      equations.gradient.add_transposed(n_times, 1, scratch.data(), y.data());
    });
}

void Projection::measure(const Vector &velocity) {
  const Stopwatch::Lap lap(watch);
  equations.divergence(velocity, divergence);
}

void Projection::measure_iterate(const Vector &velocity, const bool is_anchor) {
  const Stopwatch::Lap lap(watch);
  anchored.find_divergence(velocity, is_anchor, correction, divergence);
}

void Projection::correct(Vector &velocity, const std::optional<double> tolerance) {
  assert(velocity.size() == correction.size());
  {
    const Stopwatch::Lap lap(tolerance ? gmres_watch : solver_watch);
    n_iterations += tolerance ? solver->solve(divergence, potential, *tolerance)
                              : solver->solve_roughly(divergence, potential);
  }
  const Stopwatch::Lap lap(watch);
  kernels::combine(-1, potential.data(), 0, potential.data(), potential.size());
  std::fill(correction.begin(), correction.end(), 0.);
  (tolerance ? equations.gradient : anchored.rounded)
      .add_gradient(equations.time.size(), 1, potential.data(), correction.data());
  equations.mass.apply_inverse(equations.discretization.n_fields(), 1, correction.data(),
                               correction.data());
  kernels::combine(-1, correction.data(), 1, velocity.data(), velocity.size());
}

void Projection::add_gradient_part(Vector &force, Vector &pressure) {
  force_divergence.assign(divergence.size(), 0.);
  force_potential.resize(divergence.size());
  equations.mass.apply_inverse(equations.discretization.n_fields(), 1, force.data(), force.data());
  anchored.rounded.add_transposed(equations.time.size(), 1, force.data(), force_divergence.data());
  equations.pressure_mass.remove_total(equations.time.size(), force_divergence.data());
  n_iterations += solver->solve_roughly(force_divergence, force_potential);
  kernels::combine(1, force_potential.data(), 1, pressure.data(), pressure.size());
}
} // namespace prismflow
