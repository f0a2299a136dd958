#include "../support/problems.h"

#include <prismflow/solvers/anderson.h>

namespace prismflow::testing {
// The history is in single precision, yet the limit must be reached in double.
TEST(Anderson, ReachesTheFixedPointOfASlowContractionToRoundOff) {
  constexpr std::size_t n = 200;
  const Vector limit = random_vector(n, 1);
  Vector x(n), doubled(n), residual(n);
  Anderson anderson(Communicator(), n, n, 8);
  for (unsigned int iteration = 0; iteration < 60; ++iteration) {
    for (std::size_t i = 0; i < n; ++i) {
      // Plain iteration would leave 0.95^60, or 5%.
      residual[i] = (0.05 + 0.3 * static_cast<double>(i % 4)) * (limit[i] - x[i]);
      x[i] += residual[i];
      doubled[i] = 2 * x[i];
    }
    anderson.mix(residual, x, doubled);
  }
  for (std::size_t i = 0; i < n; ++i) {
    ASSERT_NEAR(x[i], limit[i], 1e-13);
    ASSERT_NEAR(doubled[i], 2 * limit[i], 1e-13);
  }
}
} // namespace prismflow::testing
