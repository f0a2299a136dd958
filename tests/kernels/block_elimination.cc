#include "../support/problems.h"

#include <prismflow/kernels/block_elimination.h>

namespace prismflow::testing {
// The fill-in makes the last nodes dense, so that they form supernodes.
TEST(BlockElimination, SolvesRandomSparseSystems) {
  for (unsigned int seed = 0; seed < 6; ++seed) {
    std::mt19937 generator(seed);
    const bool symmetric = seed % 2 == 0;
    constexpr unsigned int n_nodes = 90;
    Layout layout;
    std::vector<std::vector<unsigned int>> later(n_nodes);
    for (unsigned int j = 0; j < n_nodes; ++j) {
      layout.add_cell(1 + generator() % 20);
      for (unsigned int i = j + 1; i < n_nodes; ++i)
        if (generator() % 15 == 0)
          later[j].push_back(i);
    }
    const std::size_t n = layout.n_nodes();
    const Vector numbers = random_vector(n * n, seed), solution = random_vector(n, seed + 10);
    Vector matrix(n * n), x(n);
    const auto fill_block = [&](const unsigned int i, const unsigned int j) {
      for (std::size_t c = layout.offsets[j]; c < layout.offsets[j + 1]; ++c)
        for (std::size_t r = layout.offsets[i]; r < layout.offsets[i + 1]; ++r) {
          matrix[c * n + r] =
              numbers[symmetric && r < c ? r * n + c : c * n + r] + (r == c ? 40 : 0);
          x[r] += matrix[c * n + r] * solution[c];
        }
    };
    for (unsigned int j = 0; j < n_nodes; ++j) {
      fill_block(j, j);
      for (const unsigned int i : later[j]) {
        fill_block(i, j);
        fill_block(j, i);
      }
    }
    kernels::BlockElimination<double> solver(layout, later, n_nodes, symmetric);
    solver.factorize([&](const unsigned int i, const unsigned int j) {
      return kernels::BlockView{&matrix[layout.offsets[j] * n + layout.offsets[i]], n};
    });
    solver.forward(x.data(), 1);
    solver.backward(x.data(), 1);
    for (std::size_t i = 0; i < n; ++i)
      ASSERT_NEAR(x[i], solution[i], 1e-13);
  }
}
} // namespace prismflow::testing
