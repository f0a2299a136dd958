#include "../support/problems.h"

#include <prismflow/equations/slab_equations.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/saddle_point_preconditioner.h>

namespace prismflow::testing {
namespace {
/// What is left of a random error in the velocity after some sweeps on a Stokes system.
double left_of_an_error(const Problem &problem, const double tolerance,
                        const unsigned int n_sweeps) {
  const Domain domain(problem, Communicator());
  SlabEquations equations(domain);
  const Discretization &discretization = equations.discretization;
  const DualOperator k = [&](const Vector &x, Vector &y) {
    equations.transport.apply(Transport::Terms::diffusion, nullptr, x.data(), y.data());
    Vector momentum = x;
    equations.mass.apply(discretization.n_components, 1, x.data(), momentum.data());
    kernels::combine(1, momentum.data(), 1, y.data(), y.size());
  };
  SaddlePointPreconditioner preconditioner(discretization, equations.gradient,
                                           equations.pressure_mass);
  preconditioner.factorize(k, 1e4, {}, tolerance);
  Solution error = equations.make_solution(1), change = error;
  error.velocity = random_vector(error.velocity.size(), domain.communicator.rank());
  for (unsigned int sweep = 0; sweep < n_sweeps; ++sweep) {
    k(error.velocity, change.velocity);
    equations.gradient.add_gradient(1, 1, error.pressure.data(), change.velocity.data());
    std::fill(change.pressure.begin(), change.pressure.end(), 0.);
    equations.gradient.add_transposed(1, 1, error.velocity.data(), change.pressure.data());
    preconditioner.solve(change.velocity.data(), change.pressure.data());
    kernels::combine(-1, change.velocity.data(), 1, error.velocity.data(), error.velocity.size());
    kernels::combine(-1, change.pressure.data(), 1, error.pressure.data(), error.pressure.size());
  }
  return equations.norms(error.velocity, 1).velocity;
}
} // namespace

TEST(SaddlePoint, IsNearlyInvertedOnRandomMeshes) {
  for (unsigned int seed = 0; seed < 4; ++seed) {
    Problem problem;
    problem.mesh = seed == 1 ? deformed(random_mesh(seed, 8), 3, wave) : random_mesh(seed, 8);
    problem.boundaries = {{{"default"}, seed == 2 ? BoundaryType::pressure : BoundaryType::wall}};
    if (seed == 3)
      problem.boundaries = doubly_periodic();
    problem.viscosity = 1;
    problem.space_degree = 1 + seed;
    problem.steady = true;
    EXPECT_LT(left_of_an_error(problem, 0, 3), 1e-6) << seed;
    // Compressed factors first turn the divergence into a larger error that is free of it.
    EXPECT_LT(left_of_an_error(problem, 1e-3, 8), 1e-6) << seed;
  }
}
} // namespace prismflow::testing
