#include "../support/pressure_trial.h"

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
  problem.pressure_preconditioner = kind;
  const Domain domain(problem, Communicator());
  const PressureTrial trial(domain);
  // Fixing the constant moves the sum of a closed domain's residuals to one entry.
  EXPECT_LT(trial.reduction, domain.is_closed() ? 3e-7 : 1.1e-8);
  return trial.n_iterations;
}
} // namespace

TEST(PressureSolver, NeedsOneOrTwoIterationsWithAFactorization) {
  for (const unsigned int n_iterations :
       {count_iterations(random_mesh(1, 9), 3, PressurePreconditioner::factorization),
        count_iterations(random_mesh(2, 6), 2, PressurePreconditioner::factorization,
                         doubly_periodic())}) {
    EXPECT_GE(n_iterations, 1U);
    EXPECT_LE(n_iterations, 2U);
  }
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
