#include "../support/problems.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/pressure_solver.h>

namespace prismflow::testing {
namespace {
/// The iterations for a reduction of 1e-8 on a random right-hand side. Checks the residual too.
unsigned int count_iterations(const TriangleMesh &mesh, const unsigned int degree,
                              const PressurePreconditioner kind,
                              const std::vector<BoundaryCondition> &boundaries = {{}}) {
  Problem problem;
  problem.mesh = mesh;
  problem.space_degree = degree;
  problem.time_degree = 1;
  problem.boundaries = boundaries;
  const Domain domain(problem, Communicator());
  SlabEquations equations(domain);
  const Discretization &discretization = equations.discretization;
  Vector velocity = random_vector(discretization.velocity_vector(2).size(), 1),
         b = discretization.pressure_vector(2), x = b;
  equations.gradient.add_transposed(2, 1, velocity.data(), b.data());
  const auto length = [&](const Vector &v) {
    return std::sqrt(domain.communicator.sum(
        kernels::dot(v.data(), v.data(), 2 * discretization.pressure_layout().n_nodes())));
  };
  const double tolerance = 1e-8 * length(b);
  const unsigned int n_iterations =
      PressureSolver(discretization, equations.gradient.pressure_matrix(equations.mass),
                     domain.is_closed(), kind, 2)
          .solve(b, x, tolerance);

  Vector force(velocity.size());
  equations.gradient.add_gradient(2, 1, x.data(), force.data());
  equations.mass.apply_inverse(4, 1, force.data(), velocity.data());
  equations.gradient.add_transposed(2, -1, velocity.data(), b.data());
  // Fixing the constant moves the sum of a closed domain's residuals to one entry.
  EXPECT_LT(length(b), (domain.is_closed() ? 30 : 1.1) * tolerance);
  return n_iterations;
}
} // namespace

TEST(PressureSolver, NeedsNoIterationAfterAFactorization) {
  EXPECT_EQ(count_iterations(random_mesh(1, 9), 3, PressurePreconditioner::factorization), 0U);
  EXPECT_EQ(count_iterations(random_mesh(2, 6), 2, PressurePreconditioner::factorization,
                             doubly_periodic()),
            0U);
}

TEST(PressureSolver, NeedsAtMost20IterationsWithMultigridAtAnySizeAndDegree) {
  for (const auto &[n, degree] : {std::pair(8, 2), {8, 6}, {48, 2}})
    EXPECT_LE(count_iterations(random_mesh(1, n), degree, PressurePreconditioner::amg), 20U);
  EXPECT_LE(count_iterations(random_mesh(1, 12), 3, PressurePreconditioner::amg, doubly_periodic()),
            20U);
}

TEST(PressureSolver, SolvesWithoutAPreconditioner) {
  EXPECT_GT(count_iterations(random_mesh(1, 4), 2, PressurePreconditioner::none,
                             {{{"default"}, BoundaryType::pressure}}),
            20U);
}
} // namespace prismflow::testing
