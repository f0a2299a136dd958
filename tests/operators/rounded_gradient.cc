#include "../support/problems.h"

#include <prismflow/kernels/vectors.h>

namespace prismflow::testing {
TEST(RoundedGradient, HasTheProductsOfTheExactOneToSinglePrecisionInAnyUnits) {
  for (const unsigned int p : {1, 3, 4, 7}) {
    Problem problem = open_duct(BoundaryType::wall, p);
    problem.mesh = deformed(random_mesh(p, 3), 2, wave);
    problem.time_degree = p - 1;
    problem.more_scalars.push_back({"dye", 0.1, field("x")});
    const Domain domain(problem, Communicator());
    const SlabEquations equations(domain);
    const unsigned int n_times = equations.time.size();
    const Gradient rounded = equations.gradient.rounded();
    for (const double size : {0., 1e-200, 1., 1e200}) {
      Solution given = equations.make_solution(n_times), exact = given, difference = given;
      for (Vector *values : {&given.velocity, &given.pressure})
        kernels::combine(size, random_vector(values->size(), p).data(), 0, values->data(),
                         values->size());
      const auto apply = [&](const Gradient &gradient, const double factor, Solution &result) {
        gradient.add_gradient(n_times, factor, given.pressure.data(), result.velocity.data());
        gradient.add_transposed(n_times, factor, given.velocity.data(), result.pressure.data());
      };
      apply(equations.gradient, 2, exact);
      difference = exact;
      apply(rounded, -2, difference);
      const auto largest = [](const Vector &values) {
        return kernels::largest_magnitude(values.data(), values.size());
      };
      EXPECT_LE(largest(difference.velocity), 1e-6 * largest(exact.velocity));
      EXPECT_LE(largest(difference.pressure), 1e-6 * largest(exact.pressure));
    }
  }
}
} // namespace prismflow::testing
