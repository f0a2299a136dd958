#include "../support/problems.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/gmres.h>

namespace prismflow::testing {
namespace {
/// A diagonal system with this many different eigenvalues, and a weighted inner product.
Gmres diagonal_system(const std::size_t size, const unsigned int n_eigenvalues) {
  return {{[=](const Vector &x, Vector &y) {
             for (std::size_t i = 0; i < size; ++i)
               y[i] = static_cast<double>(1 + i % n_eigenvalues) * x[i];
           },
           [](const Vector &x, Vector &y) { y = x; },
           [=](const Vector &x, const Vector &y) {
             return x[0] * y[0] + kernels::dot(x.data(), y.data(), size);
           }},
          size,
          10};
}
} // namespace

TEST(Gmres, TakesOneIterationForEachEigenvalueInAnyUnits) {
  for (const unsigned int n_eigenvalues : {1, 4})
    for (const double unit : {1e-100, 1., 1e100}) {
      Gmres gmres = diagonal_system(20, n_eigenvalues);
      Vector b = random_vector(20, 1), x(20);
      kernels::combine(unit, b.data(), 0, b.data(), b.size());
      for (int repeat = 0; repeat < 2; ++repeat)
        EXPECT_EQ(gmres.solve(b, x, 1e-12), n_eigenvalues);
      for (std::size_t i = 0; i < x.size(); ++i)
        EXPECT_NEAR(x[i] * static_cast<double>(1 + i % n_eigenvalues) / b[i], 1, 1e-10);
    }
}

TEST(Gmres, PassesOnZerosAndNumbersThatAreNotFinite) {
  Gmres gmres = diagonal_system(3, 2);
  Vector x(3, 1.);
  EXPECT_EQ(gmres.solve(Vector(3), x, 1e-6), 0U);
  EXPECT_EQ(x, Vector(3));
  gmres.solve({1, NAN, 0}, x, 1e-6);
  EXPECT_TRUE(std::isnan(x[0]));
  EXPECT_EQ(gmres.solve({0, 4, 0}, x, 1e-6), 1U);
  EXPECT_EQ(x, Vector({0, 2, 0}));
}
} // namespace prismflow::testing
