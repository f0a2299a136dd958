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
void BlockElimination<T>::factorize(const BlockSource &matrix, const BlockSink &remainder) {
  lower.resize(starts.back());
  upper.resize(symmetric ? 0 : starts.back());
  const unsigned int n_sides = symmetric ? 1 : 2;
  // Side 0 of a panel holds its column of blocks, side 1 its row, transposed. Panels exist only
  // from their first update to their elimination.
  std::vector<std::array<Vector, 2>> panels(nodes.n_cells());
  const auto visit_blocks = [&](const unsigned int j, const auto &visit) {
    visit(j, 0);
    std::size_t row = nodes.n_nodes(j);
    for (const unsigned int i : later[j]) {
      visit(i, row);
      row += nodes.n_nodes(i);
    }
  };
  const auto panel = [&](const unsigned int j, const unsigned int side) {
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
  };

  Vector inverse, scaled, product;
  for (unsigned int j = 0; j < n_eliminated; ++j) {
    const std::size_t n = nodes.n_nodes(j), height = heights[j], below = height - n,
                      stride = padded<double>(below);
    const std::array<const double *, 2> raw = {panel(j, 0), panel(j, n_sides - 1)};
    inverse.resize(n * n);
    for (std::size_t c = 0; c < n; ++c)
      std::copy_n(raw[0] + c * height, n, &inverse[c * n]);
    invert(inverse.data(), n);
    scaled.resize(std::max(scaled.size(), n * stride));
    for (unsigned int side = 0; side < n_sides; ++side) {
      multiply<double>({raw[side] + n, below, n, height}, inverse.data(), side == 0 ? n : 1,
                       side == 0 ? 1 : n, n, scaled.data());
      T *factor = (side == 0 ? lower : upper).data() + starts[j];
      for (std::size_t c = 0; c < n; ++c) {
        std::copy_n(&inverse[c * n], n, factor + c * padded<T>(height));
        std::copy_n(scaled.data() + c * stride, below, factor + c * padded<T>(height) + n);
      }
      std::size_t first = 0;
      for (auto k = later[j].begin(); k != later[j].end(); first += nodes.n_nodes(*k++)) {
        const std::size_t n_k = nodes.n_nodes(*k), top = first + side * n_k,
                          product_stride = padded<double>(below - top);
        product.resize(std::max(product.size(), n_k * product_stride));
        multiply<double>({scaled.data() + top, below - top, n, stride}, raw[1 - side] + n + first,
                         1, height, n_k, product.data());
        double *target = panel(*k, side);
        auto source = k + side;
        std::size_t source_row = 0;
        visit_blocks(*k, [&](const unsigned int i, const std::size_t row) {
          while (source != later[j].end() && *source < i)
            source_row += nodes.n_nodes(*source++);
          if (source == later[j].end() || *source != i)
            return;
          for (std::size_t c = 0; c < n_k; ++c)
            subtract(&product[c * product_stride + source_row], target + c * heights[*k] + row,
                     nodes.n_nodes(i));
        });
      }
    }
    panels[j] = {};
  }
  for (unsigned int j = n_eliminated; j < nodes.n_cells(); ++j)
    visit_blocks(j, [&](const unsigned int i, const std::size_t row) {
      remainder(i, j, {panel(j, 0) + row, heights[j]}, false);
      if (i != j)
        remainder(j, i, {panel(j, n_sides - 1) + row, heights[j]}, true);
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
