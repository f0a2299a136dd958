#include "../support/problems.h"

#include <prismflow/kernels/compressed_elimination.h>

#include <map>

namespace prismflow::testing {
namespace {
/// A matrix on a square grid of nodes of random sizes, in which a few stiff directions drown the
/// rest. The nodes are numbered by nested dissection.
class StiffGrid {
public:
  StiffGrid(const unsigned int seed, const unsigned int side)
      : generator(seed), later(std::size_t(side) * side) {
    dissect({0, 0}, {side, side});
    for (std::size_t i = 0; i < later.size(); ++i)
      layout.add_cell(12 + generator() % 9);
    for (const auto &[point, node] : numbers)
      for (const Point next : {Point{point[0] + 1, point[1]}, Point{point[0], point[1] + 1}})
        if (numbers.count(next) > 0)
          couple(node, numbers[next]);
  }

  kernels::BlockView block(const unsigned int i, const unsigned int j) const {
    const auto found = blocks.find({i, j});
    return found == blocks.end() ? kernels::BlockView()
                                 : kernels::BlockView{found->second.data(), layout.n_nodes(i)};
  }

  /// Of two vectors.
  Vector product(const Vector &x) const {
    Vector y(x.size());
    for (const auto &[place, entries] : blocks)
      for (unsigned int k = 0; k < 2; ++k)
        for (std::size_t i = 0, n = layout.n_nodes(place[0]); i < entries.size(); ++i)
          y[layout.at(place[0], 2, k) + i % n] += entries[i] * x[layout.at(place[1], 2, k) + i / n];
    return y;
  }

  std::mt19937 generator;
  Layout layout;
  std::vector<std::vector<unsigned int>> later;

private:
  using Point = std::array<unsigned int, 2>;

  void dissect(const Point begin, const Point end) {
    if (begin[0] == end[0] || begin[1] == end[1])
      return;
    const unsigned int d = end[0] - begin[0] > end[1] - begin[1] ? 0 : 1;
    Point cut = begin, left_end = end, right_begin = begin;
    cut[d] = left_end[d] = (begin[d] + end[d]) / 2;
    right_begin[d] = cut[d] + 1;
    dissect(begin, left_end);
    dissect(right_begin, end);
    for (; cut[1 - d] < end[1 - d]; ++cut[1 - d])
      numbers.emplace(cut, numbers.size());
  }

  /// Adds a stiff term of rank one, a soft one, and a diagonal.
  void couple(const unsigned int a, const unsigned int b) {
    later[std::min(a, b)].push_back(std::max(a, b));
    std::map<unsigned int, std::array<Vector, 3>> directions;
    for (const unsigned int node : {a, b})
      for (Vector &direction : directions[node])
        direction = random_vector(layout.n_nodes(node), generator());
    for (const auto &[i, left] : directions)
      for (const auto &[j, right] : directions) {
        const std::size_t n = layout.n_nodes(i);
        Vector &entries = blocks[{i, j}];
        entries.resize(n * layout.n_nodes(j));
        for (std::size_t k = 0; k < entries.size(); ++k)
          entries[k] += 1e4 * left[0][k % n] * right[0][k / n] +
                        0.02 * left[1][k % n] * right[2][k / n] +
                        (i == j && k % n == k / n ? 0.3 : 0);
      }
  }

  std::map<Point, unsigned int> numbers;
  std::map<Point, Vector> blocks;
};
} // namespace

TEST(CompressedElimination, TradesAccuracyForMemory) {
  for (unsigned int seed = 0; seed < 3; ++seed) {
    const StiffGrid grid(seed, 13 + seed);
    const Vector solution = random_vector(2 * grid.layout.n_nodes(), seed);
    kernels::CompressedElimination solver(grid.layout, grid.later, grid.layout.n_cells());
    std::vector<std::size_t> sizes;
    for (const auto &[tolerance, bound] : {std::pair(0., 1e-3), {3e-2, 0.3}}) {
      std::map<std::pair<unsigned int, unsigned int>, unsigned int> n_reads;
      solver.factorize(
          [&](const unsigned int i, const unsigned int j) {
            EXPECT_EQ(++n_reads[std::pair(i, j)], 1U);
            return grid.block(i, j);
          },
          tolerance);
      sizes.push_back(solver.n_bytes());
      // The stiff directions amplify the error of one solve, which a second takes out.
      Vector error = solution;
      for (unsigned int sweep = 0; sweep < 2; ++sweep) {
        Vector x = grid.product(error);
        solver.forward(x.data(), 2);
        solver.backward(x.data(), 2);
        for (std::size_t i = 0; i < x.size(); ++i)
          error[i] -= x[i];
      }
      for (const double entry : error)
        ASSERT_LT(std::abs(entry), bound * bound) << tolerance;
    }
    EXPECT_LT(2 * sizes[1], sizes[0]);
  }
}
} // namespace prismflow::testing
