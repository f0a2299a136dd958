#include "simd.h"

#include <prismflow/kernels/block_elimination.h>
#include <prismflow/kernels/dense.h>

#include <algorithm>

namespace prismflow::kernels {
namespace {
/// Grows to the largest panel once, and then serves all solves.
template <typename T>
T *scratch(const std::size_t size) {
  thread_local SimdVector<T> memory;
  if (memory.size() < size)
    memory.resize(size);
  return memory.data();
}

template <typename T>
void subtract(const T *x, T *y, const std::size_t n) {
  cover<T>(n, [&](const std::size_t i, const auto zero) {
    using P = std::remove_const_t<decltype(zero)>;
    store(load<P>(y + i) - load<P>(x + i), y + i);
  });
}

/// The part of the matrix that is yet to be eliminated. Side 0 of a node's panel holds its column
/// of blocks, side 1 its row, transposed. Panels exist only from their first use to their release.
class Panels {
public:
  Panels(const Layout &nodes, const std::vector<std::vector<unsigned int>> &later,
         const std::vector<std::size_t> &heights, const BlockSource &matrix)
      : nodes(nodes), later(later), heights(heights), matrix(matrix), panels(nodes.n_cells()) {}

  /// Visits the node and the first row of each block in the panel of j.
  template <typename Visitor>
  void visit_blocks(const unsigned int j, const Visitor &visit) const {
    visit(j, 0);
    std::size_t row = nodes.n_nodes(j);
    for (const unsigned int i : later[j]) {
      visit(i, row);
      row += nodes.n_nodes(i);
    }
  }

  double *panel(const unsigned int j, const unsigned int side) {
    Vector &entries = panels[j][side];
    if (entries.empty()) {
      entries.resize(heights[j] * nodes.n_nodes(j));
      visit_blocks(j, [&](const unsigned int i, const std::size_t row) {
        const BlockView block = side == 0 ? matrix(i, j) : i == j ? BlockView() : matrix(j, i);
        for (std::size_t c = 0; block.entries != nullptr && c < nodes.n_nodes(j); ++c)
          for (std::size_t r = 0; r < nodes.n_nodes(i); ++r)
            entries[c * heights[j] + row + r] =
                block.entries[side == 0 ? c * block.stride + r : r * block.stride + c];
      });
    }
    return entries.data();
  }

  void release(const unsigned int j) { panels[j] = {}; }

  /// Subtracts left right^T from the panels of the first n_targets of `rows`, which lists the nodes
  /// of both factors' rows.
  void subtract_product(const std::vector<unsigned int> &rows, const std::size_t n_targets,
                        const unsigned int side, const MatrixView<double> &left,
                        const MatrixView<double> &right) {
    std::size_t first = 0;
    for (std::size_t place = 0; place < n_targets; first += nodes.n_nodes(rows[place++])) {
      const unsigned int k = rows[place];
      const std::size_t n = nodes.n_nodes(k), top = first + side * n,
                        stride = padded<double>(left.n_rows - top);
      product.resize(std::max(product.size(), n * stride));
      multiply<double>({left.entries + top, left.n_rows - top, left.n_columns, left.stride},
                       right.entries + first, 1, right.stride, n, product.data());
      double *target = panel(k, side);
      std::size_t source = place + side, source_row = 0;
      runs.clear();
      visit_blocks(k, [&](const unsigned int i, const std::size_t row) {
        while (source < rows.size() && rows[source] < i)
          source_row += nodes.n_nodes(rows[source++]);
        if (source == rows.size() || rows[source] != i)
          return;
        if (runs.empty() || runs.back().to + runs.back().length != row ||
            runs.back().from + runs.back().length != source_row)
          runs.push_back({source_row, row, 0});
        runs.back().length += nodes.n_nodes(i);
      });
      for (std::size_t c = 0; c < n; ++c)
        for (const Run &run : runs)
          subtract(&product[c * stride + run.from], target + c * heights[k] + run.to, run.length);
    }
  }

private:
  /// Rows that follow each other both in the product and in its target.
  struct Run {
    std::size_t from, to, length;
  };

  const Layout &nodes;
  const std::vector<std::vector<unsigned int>> &later;
  const std::vector<std::size_t> &heights;
  const BlockSource &matrix;
  std::vector<std::array<Vector, 2>> panels;
  Vector product;
  std::vector<Run> runs;
};

/// Collects the last rows of several matrices side by side.
class Columns {
public:
  void restart(const std::size_t height) {
    n_rows = height;
    n_columns = 0;
  }

  void append(const MatrixView<double> &a) {
    const std::size_t stride = padded<double>(n_rows);
    entries.resize(std::max(entries.size(), (n_columns + a.n_columns) * stride));
    for (std::size_t c = 0; c < a.n_columns; ++c)
      std::copy_n(a.entries + c * a.stride + a.n_rows - n_rows, n_rows,
                  entries.data() + n_columns++ * stride);
  }

  MatrixView<double> view() const {
    return {entries.data(), n_rows, n_columns, padded<double>(n_rows)};
  }

private:
  std::size_t n_rows = 0;
  std::size_t n_columns = 0;
  Vector entries;
};

/// One step of iterative refinement for x = a D^-1, or x = a D^-T. A product with the inverse alone
/// would put the square of D's condition number into the Schur complement.
void refine(const MatrixView<double> &a, const double *diagonal, const double *inverse,
            const bool transposed, double *x) {
  const std::size_t n = a.n_columns, stride = padded<double>(a.n_rows);
  double *excess = scratch<double>(2 * n * stride), *correction = excess + n * stride;
  multiply<double>({x, a.n_rows, n, stride}, diagonal, transposed ? 1 : a.stride,
                   transposed ? a.stride : 1, n, excess);
  for (std::size_t c = 0; c < n; ++c)
    subtract(a.entries + c * a.stride, excess + c * stride, a.n_rows);
  multiply<double>({excess, a.n_rows, n, stride}, inverse, transposed ? 1 : n, transposed ? n : 1,
                   n, correction);
  for (std::size_t c = 0; c < n; ++c)
    subtract(correction + c * stride, x + c * stride, a.n_rows);
}
} // namespace

template <typename T>
BlockElimination<T>::BlockElimination(Layout node_layout,
                                      std::vector<std::vector<unsigned int>> couplings,
                                      const unsigned int n_eliminated, const bool symmetric,
                                      const FillIn fill_in)
    : nodes(std::move(node_layout)), later(std::move(couplings)), n_eliminated(n_eliminated),
      symmetric(symmetric) {
  for (unsigned int j = 0; j < nodes.n_cells(); ++j) {
    std::vector<unsigned int> &rows = later[j];
    std::sort(rows.begin(), rows.end());
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    rows.shrink_to_fit();
    // The first of them, the parent in the elimination tree, inherits the rest.
    if (fill_in == FillIn::kept && !rows.empty())
      later[rows[0]].insert(later[rows[0]].end(), rows.begin() + 1, rows.end());
    heights.push_back(nodes.n_nodes(j));
    for (const unsigned int i : rows)
      heights.back() += nodes.n_nodes(i);
    if (j < n_eliminated)
      starts.push_back(starts.back() + padded<T>(heights.back()) * nodes.n_nodes(j));
  }
}

template <typename T>
unsigned int BlockElimination<T>::end_of_supernode(const unsigned int first) const {
  constexpr std::size_t max_width = 128, min_height = 256;
  unsigned int end = first + 1;
  while (end < n_eliminated && heights[end] >= min_height &&
         nodes.offsets[end + 1] - nodes.offsets[first] <= max_width && !later[end - 1].empty() &&
         later[end - 1][0] == end &&
         std::equal(later[end - 1].begin() + 1, later[end - 1].end(), later[end].begin(),
                    later[end].end()))
    ++end;
  return end;
}

template <typename T>
void BlockElimination<T>::factorize(const BlockSource &matrix, const BlockSink &remainder) {
  lower.resize(starts.back());
  upper.resize(symmetric ? 0 : starts.back());
  const unsigned int n_sides = symmetric ? 1 : 2;
  Panels panels(nodes, later, heights, matrix);
  Vector inverse, scaled;
  // A supernode's nodes update the panels beyond it together, in one pass over that memory.
  std::array<Columns, 2> left_factors, right_factors;
  for (unsigned int j = 0, first = 0, end = 0; j < n_eliminated; ++j) {
    if (j == end)
      end = end_of_supernode(first = j);
    const bool is_alone = end == first + 1;
    const std::size_t n = nodes.n_nodes(j), height = heights[j], below = height - n,
                      stride = padded<double>(below);
    const std::array<const double *, 2> raw = {panels.panel(j, 0), panels.panel(j, n_sides - 1)};
    inverse.resize(n * n);
    for (std::size_t c = 0; c < n; ++c)
      std::copy_n(raw[0] + c * height, n, &inverse[c * n]);
    invert(inverse.data(), n);
    scaled.resize(std::max(scaled.size(), n * stride));
    for (unsigned int side = 0; side < n_sides; ++side) {
      multiply<double>({raw[side] + n, below, n, height}, inverse.data(), side == 0 ? n : 1,
                       side == 0 ? 1 : n, n, scaled.data());
      if (std::is_same_v<T, double> && !symmetric)
        refine({raw[side] + n, below, n, height}, raw[0], inverse.data(), side == 1, scaled.data());
      T *factor = (side == 0 ? lower : upper).data() + starts[j];
      for (std::size_t c = 0; c < n; ++c) {
        std::copy_n(&inverse[c * n], n, factor + c * padded<T>(height));
        std::copy_n(scaled.data() + c * stride, below, factor + c * padded<T>(height) + n);
      }
      const MatrixView<double> left = {scaled.data(), below, n, stride},
                               right = {raw[1 - side] + n, below, n, height};
      panels.subtract_product(later[j], is_alone ? later[j].size() : end - 1 - j, side, left,
                              right);
      if (is_alone)
        continue;
      if (j == first)
        for (Columns *columns : {&left_factors[side], &right_factors[side]})
          columns->restart(heights[end - 1] - nodes.n_nodes(end - 1));
      left_factors[side].append(left);
      right_factors[side].append(right);
      if (j + 1 == end)
        panels.subtract_product(later[j], later[j].size(), side, left_factors[side].view(),
                                right_factors[side].view());
    }
    panels.release(j);
  }
  for (unsigned int j = n_eliminated; j < nodes.n_cells(); ++j)
    panels.visit_blocks(j, [&](const unsigned int i, const std::size_t row) {
      remainder(i, j, {panels.panel(j, 0) + row, heights[j]}, false);
      if (i != j)
        remainder(j, i, {panels.panel(j, n_sides - 1) + row, heights[j]}, true);
    });
}

template <typename T>
void BlockElimination<T>::forward(T *x, const unsigned int n_vectors) const {
  for (unsigned int j = 0; j < n_eliminated; ++j) {
    const std::size_t n = nodes.n_nodes(j), stride = padded<T>(heights[j]);
    T *own = x + nodes.at(j, n_vectors), *product = scratch<T>(n_vectors * stride);
    multiply<T>({lower.data() + starts[j], heights[j], n, stride, lower.data() + starts[j + 1]},
                own, n, 1, n_vectors, product);
    for (unsigned int k = 0; k < n_vectors; ++k)
      copy(product + k * stride, n, own + k * n);
    product += n;
    for (const unsigned int i : later[j]) {
      const std::size_t n_i = nodes.n_nodes(i);
      T *target = x + nodes.at(i, n_vectors);
      for (unsigned int k = 0; k < n_vectors; ++k)
        subtract(product + k * stride, target + k * n_i, n_i);
      product += n_i;
    }
  }
}

template <typename T>
void BlockElimination<T>::backward(T *x, const unsigned int n_vectors) const {
  const T *factor = (symmetric ? lower : upper).data();
  for (unsigned int j = n_eliminated; j-- > 0;) {
    if (later[j].empty())
      continue;
    // Starts at the last aligned row of the diagonal block, with zeros for the rest of that.
    const std::size_t n = nodes.n_nodes(j), top = n - n % padded<T>(1), n_rows = heights[j] - top,
                      stride = padded<T>(n_rows);
    T *gathered = scratch<T>(n_vectors * stride);
    for (unsigned int k = 0; k < n_vectors; ++k)
      for (const std::size_t end : {std::size_t(0), stride - padded<T>(1)})
        std::fill_n(gathered + k * stride + end, padded<T>(1), T(0));
    std::size_t row = n - top;
    for (const unsigned int i : later[j]) {
      const std::size_t n_i = nodes.n_nodes(i);
      const T *source = x + nodes.at(i, n_vectors);
      for (unsigned int k = 0; k < n_vectors; ++k)
        copy(source + k * n_i, n_i, gathered + k * stride + row);
      row += n_i;
    }
    add_transposed_product<T>({factor + starts[j] + top, n_rows, n, padded<T>(heights[j]),
                               j > 0 ? factor + starts[j - 1] : nullptr},
                              gathered, n_vectors, -1, x + nodes.at(j, n_vectors), n);
  }
}

template class BlockElimination<float>;
template class BlockElimination<double>;
} // namespace prismflow::kernels
