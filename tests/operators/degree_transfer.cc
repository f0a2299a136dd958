#include "../support/problems.h"

#include <prismflow/equations/slab_equations.h>
#include <prismflow/operators/degree_transfer.h>

namespace prismflow::testing {
TEST(DegreeTransfer, KeepsIntegralsAndWhatTheLowerDegreeHolds) {
  Problem problem;
  problem.mesh = deformed(random_mesh(1, 3), 2, wave);
  problem.viscosity = 1;
  problem.boundaries = {{}};
  problem.steady = true;
  const Domain domain(problem, Communicator());
  const SlabEquations low(domain, {}, {3, 3, 0}), high(domain, {}, {5, 6, 0});
  const auto transfer = [](const SlabEquations &from, const Solution &solution,
                           const SlabEquations &to) {
    return Solution{transfer_velocity(from.discretization, from.mass, solution.velocity,
                                      to.discretization, to.mass),
                    transfer_pressure(from.discretization, solution.pressure, to.discretization)};
  };
  Solution rough = high.make_solution(1);
  rough = {random_vector(rough.velocity.size(), 1), random_vector(rough.pressure.size(), 2)};
  const Solution smooth = transfer(high, rough, low),
                 again = transfer(high, transfer(low, smooth, high), low);
  for (unsigned int c = 0; c < 2; ++c)
    EXPECT_NEAR(low.integral(smooth.velocity, c), high.integral(rough.velocity, c), 1e-14);
  for (std::size_t i = 0; i < smooth.velocity.size(); ++i)
    ASSERT_NEAR(again.velocity[i], smooth.velocity[i], 1e-11);
  for (std::size_t i = 0; i < smooth.pressure.size(); ++i)
    ASSERT_NEAR(again.pressure[i], smooth.pressure[i], 1e-11);
}
} // namespace prismflow::testing
