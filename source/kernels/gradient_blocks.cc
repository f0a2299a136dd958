#include "simd.h"

#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/gradient_blocks.h>
#include <prismflow/kernels/transport.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow::kernels {
namespace {
/// Both components of one cell at seven time nodes.
template <typename T>
using CellBuffer = std::array<T, 7 * padded<T>(std::size_t(2) * max_nodes_1d * max_nodes_1d)>;

template <typename T>
constexpr std::size_t column_stride(const std::size_t n_rows) {
  return std::is_same_v<T, float> ? n_rows : padded<T>(n_rows);
}

/// As many numbers as the register or the number P holds, in double precision.
template <typename P, typename T>
[[gnu::always_inline]] inline P load_as(const T *from) {
  if constexpr (std::is_same_v<P, double>)
    return *from;
  else
    return __builtin_convertvector(load<Pack<T, sizeof(P) / sizeof(double)>>(from), P);
}

/// to = factor from.
template <typename T>
[[gnu::always_inline]] inline void scale(const double factor, const double *from,
                                         const std::size_t n, T *to) {
  cover<double>(n, [&](const std::size_t i, const auto zero) {
    using P = std::remove_const_t<decltype(zero)>;
    if constexpr (std::is_same_v<P, double>)
      to[i] = static_cast<T>(factor * from[i]);
    else
      store(
          __builtin_convertvector(factor * load<P>(from + i), Pack<T, sizeof(P) / sizeof(double)>),
          to + i);
  });
}

/// to += factor from.
template <typename T>
[[gnu::always_inline]] inline void add(const double factor, const T *from, const std::size_t n,
                                       double *to) {
  cover<double>(n, [&](const std::size_t i, const auto zero) {
    using P = std::remove_const_t<decltype(zero)>;
    store(load<P>(to + i) + factor * load_as<P>(from + i), to + i);
  });
}

/// Single precision has a narrow range of exponents, so it takes numbers in units of the largest.
template <typename T>
double unit_of(const double *x, const std::size_t n) {
  return std::is_same_v<T, float> ? std::max(largest_magnitude(x, n), 1e-300) : 1;
}

template <typename T>
void add_block_product(const GradientBlocks &gradient, const GradientBlocks::Block &block,
                       const T *matrix, const unsigned int n_times, const double factor,
                       const double *p, double *v) {
  alignas(simd_bytes) CellBuffer<T> pressures, product;
  const std::size_t m = gradient.n_pressure_nodes, n = gradient.layout.n_nodes(block.cell),
                    n_columns = block.n_triangles * m, stride = column_stride<T>(2 * n);
  double unit = 0;
  for (unsigned int half = 0; half < block.n_triangles; ++half)
    unit = std::max(unit, unit_of<T>(p + m * n_times * block.triangles[half], m * n_times));
  for (unsigned int half = 0; half < block.n_triangles; ++half)
    for (unsigned int k = 0; k < n_times; ++k)
      scale(1 / unit, p + (std::size_t(block.triangles[half]) * n_times + k) * m, m,
            &pressures[k * n_columns + half * m]);
  multiply<T>({matrix, 2 * n, n_columns, stride, matrix + stride * n_columns}, pressures.data(),
              n_columns, 1, n_times, product.data());
  for (unsigned int c = 0; c < 2; ++c)
    for (unsigned int k = 0; k < n_times; ++k, v += n)
      add(factor * unit, &product[k * padded<T>(2 * n) + c * n], n, v);
}

template <typename T>
void add_transposed_block_product(const GradientBlocks &gradient,
                                  const GradientBlocks::Block &block, const T *matrix,
                                  const unsigned int n_times, const double factor, const double *v,
                                  double *p) {
  alignas(simd_bytes) CellBuffer<T> velocities, product;
  const std::size_t m = gradient.n_pressure_nodes, n = gradient.layout.n_nodes(block.cell),
                    n_columns = block.n_triangles * m, stride = column_stride<T>(2 * n),
                    height = padded<T>(2 * n);
  const double unit = unit_of<T>(v, 2 * n * n_times);
  for (unsigned int k = 0; k < std::max(n_times, 1U); ++k) {
    std::fill_n(&velocities[(k + 1) * height - padded<T>(1)], padded<T>(1), T(0));
    for (unsigned int c = 0; c < 2; ++c)
      scale(1 / unit, v + (c * n_times + k) * n, n, &velocities[k * height + c * n]);
  }
  std::fill_n(product.begin(), n_times * n_columns, T(0));
  add_transposed_product<T>({matrix, 2 * n, n_columns, stride, matrix + stride * n_columns},
                            velocities.data(), n_times, 1, product.data(), n_columns);
  for (unsigned int half = 0; half < block.n_triangles; ++half)
    for (unsigned int k = 0; k < n_times; ++k)
      add(factor * unit, &product[k * n_columns + half * m], m,
          p + (std::size_t(block.triangles[half]) * n_times + k) * m);
}
} // namespace

GradientBlocks GradientBlocks::rounded() const {
  GradientBlocks copy = {layout, n_pressure_nodes, blocks, {}};
  std::size_t size = 0;
  for (Block &block : copy.blocks) {
    block.start = size;
    size += 2 * layout.n_nodes(block.cell) * block.n_triangles * n_pressure_nodes;
  }
  copy.rounded_entries.resize(size);
  for (std::size_t b = 0; b < blocks.size(); ++b)
    for (std::size_t column = 0, n_rows = 2 * layout.n_nodes(blocks[b].cell);
         column < blocks[b].n_triangles * n_pressure_nodes; ++column)
      convert(&entries[blocks[b].start + column * padded<double>(n_rows)], n_rows,
              &copy.rounded_entries[copy.blocks[b].start + column * n_rows]);
  return copy;
}

void GradientBlocks::add_gradient(const std::size_t begin, const std::size_t end,
                                  const unsigned int n_components, const unsigned int n_times,
                                  const double factor, const double *p, double *v) const {
  for (std::size_t b = begin; b < end; ++b) {
    const Block &block = blocks[b];
    double *own = v + layout.at(block.cell, n_components * n_times);
    if (rounded_entries.empty())
      add_block_product(*this, block, &entries[block.start], n_times, factor, p, own);
    else
      add_block_product(*this, block, &rounded_entries[block.start], n_times, factor, p, own);
  }
}

void GradientBlocks::add_transposed(const std::size_t begin, const std::size_t end,
                                    const unsigned int n_components, const unsigned int n_times,
                                    const double factor, const double *v, double *p) const {
  for (std::size_t b = begin; b < end; ++b) {
    const Block &block = blocks[b];
    const double *own = v + layout.at(block.cell, n_components * n_times);
    if (rounded_entries.empty())
      add_transposed_block_product(*this, block, &entries[block.start], n_times, factor, own, p);
    else
      add_transposed_block_product(*this, block, &rounded_entries[block.start], n_times, factor,
                                   own, p);
  }
}
} // namespace prismflow::kernels
