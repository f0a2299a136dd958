#pragma once

#include "problems.h"

#include <prismflow/base/stopwatch.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/pressure_solver.h>

namespace prismflow::testing {
/// Solves the pressure system for the divergence of a random velocity, to a reduction of 1e-8.
struct PressureTrial {
  explicit PressureTrial(const Domain &domain) {
    const SlabEquations equations(domain);
    const Discretization &discretization = equations.discretization;
    const unsigned int n_times = equations.time.size();
    Vector velocity = random_vector(discretization.velocity_vector(n_times).size(), 1),
           b = discretization.pressure_vector(n_times), x = b;
    equations.gradient.add_transposed(n_times, 1, velocity.data(), b.data());
    const auto length = [&](const Vector &v) {
      return std::sqrt(domain.communicator.sum(
          kernels::dot(v.data(), v.data(), n_times * discretization.pressure_layout().n_nodes())));
    };
    const double initial = length(b), start = Stopwatch::now();
    const PressureSolver solver(discretization, equations.gradient.pressure_matrix(equations.mass),
                                domain.is_closed(), domain.problem().pressure_preconditioner,
                                n_times);
    setup_seconds = Stopwatch::now() - start;
    n_iterations = solver.solve(b, x, 1e-8 * initial);
    solve_seconds = Stopwatch::now() - start - setup_seconds;

    Vector force(velocity.size());
    equations.gradient.add_gradient(n_times, 1, x.data(), force.data());
    equations.mass.apply_inverse(discretization.n_fields(), 1, force.data(), velocity.data());
    equations.gradient.add_transposed(n_times, -1, velocity.data(), b.data());
    reduction = length(b) / initial;
  }

  unsigned int n_iterations = 0;
  /// Of the true residual, from the gradient and the mass matrix rather than their stored product.
  double reduction = 0;
  double setup_seconds = 0;
  double solve_seconds = 0;
};
} // namespace prismflow::testing
