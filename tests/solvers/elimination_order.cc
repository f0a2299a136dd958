#include "solvers/elimination_order.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>

namespace prismflow::testing {
TEST(EliminationOrder, FillsNothingInOnATree) {
  constexpr unsigned int n = 500;
  std::mt19937 generator(1);
  BlockGraph graph{Communicator(MPI_COMM_SELF), n, {}};
  for (unsigned int i = 0; i < n; ++i) {
    graph.nodes.push_back({i, 0, 1, {}});
    graph.connect(i, i - std::min<unsigned int>(i, 1 + generator() % 3));
  }
  std::vector<unsigned int> all(n - 1);
  std::iota(all.begin(), all.end(), 1);
  std::vector<unsigned int> order = all;
  sort_for_elimination(graph, {0}, order);
  ASSERT_TRUE(std::is_permutation(order.begin(), order.end(), all.begin(), all.end()));
  std::vector<bool> is_gone(n);
  for (const unsigned int node : order) {
    const std::vector<unsigned int> &near = graph.nodes[node].neighbors;
    EXPECT_EQ(
        std::count_if(near.begin(), near.end(), [&](const unsigned int i) { return !is_gone[i]; }),
        1);
    is_gone[node] = true;
  }
}
} // namespace prismflow::testing
