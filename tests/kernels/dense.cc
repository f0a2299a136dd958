#include "../support/problems.h"

#include <prismflow/kernels/dense.h>

namespace prismflow::testing {
template <typename T>
void expect_plain_products(const double tolerance) {
  std::mt19937 generator(1);
  for (unsigned int trial = 0; trial < 200; ++trial) {
    const std::size_t rows = 1 + generator() % 90, columns = 1 + generator() % 20,
                      n = 1 + generator() % 15, stride = padded<T>(rows);
    const Vector numbers = random_vector(rows * columns + columns * n, trial);
    const SimdVector<T> entries(numbers.begin(), numbers.end());
    const T *a = entries.data(), *x = a + rows * columns;
    SimdVector<T> y(n * stride), z(n * columns, 1);
    kernels::multiply<T>({a, rows, columns, rows}, x, columns, 1, n, y.data());
    for (std::size_t k = 0; k < n; ++k)
      for (std::size_t i = 0; i < stride; ++i) {
        double sum = 0;
        for (std::size_t j = 0; j < columns && i < rows; ++j)
          sum += a[j * rows + i] * x[k * columns + j];
        if (i >= rows)
          y[k * stride + i] = 0;
        ASSERT_NEAR(y[k * stride + i], sum, tolerance);
      }
    kernels::add_transposed_product<T>({a, rows, columns, rows}, y.data(), n, 2, z.data(), columns);
    for (std::size_t at = 0; at < z.size(); ++at)
      ASSERT_NEAR(z[at],
                  1 + 2 * std::inner_product(a + at % columns * rows, a + (at % columns + 1) * rows,
                                             &y[at / columns * stride], 0.),
                  30 * tolerance);
  }
}

TEST(Dense, ProductsEqualPlainLoopsAtAnySize) {
  expect_plain_products<double>(1e-13);
  expect_plain_products<float>(1e-5);
}

TEST(Dense, InvertsMatricesThatNeedPivoting) {
  for (const std::size_t n : {2, 7, 33}) {
    Vector matrix = random_vector(n * n, n);
    matrix[0] = 0;
    Vector inverse = matrix, product(n * padded<double>(n));
    kernels::invert(inverse.data(), n);
    kernels::multiply<double>({matrix.data(), n, n, n}, inverse.data(), n, 1, n, product.data());
    for (std::size_t at = 0; at < n * n; ++at)
      EXPECT_NEAR(product[at / n * padded<double>(n) + at % n], at / n == at % n ? 1 : 0, 1e-11);
  }
}
} // namespace prismflow::testing
