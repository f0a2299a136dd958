#include "simd.h"

#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/gradient_blocks.h>
#include <prismflow/kernels/transport.h>

#include <algorithm>

namespace prismflow::kernels {
namespace {
/// Both components of one cell at seven time nodes.
using CellBuffer =
    std::array<double, 7 * padded<double>(std::size_t(2) * max_nodes_1d * max_nodes_1d)>;
} // namespace

void GradientBlocks::add_gradient(const std::size_t begin, const std::size_t end,
                                  const unsigned int n_components, const unsigned int n_times,
                                  const double factor, const double *p, double *v) const {
  alignas(simd_bytes) CellBuffer pressures, product;
  const std::size_t m = n_pressure_nodes;
  for (std::size_t b = begin; b < end; ++b) {
    const Block &block = blocks[b];
    const std::size_t n = layout.n_nodes(block.cell), n_columns = block.n_triangles * m,
                      stride = padded<double>(2 * n);
    for (unsigned int half = 0; half < block.n_triangles; ++half)
      for (unsigned int k = 0; k < n_times; ++k)
        copy(p + (std::size_t(block.triangles[half]) * n_times + k) * m, m,
             &pressures[k * n_columns + half * m]);
    const double *matrix = &entries[block.start];
    multiply<double>({matrix, 2 * n, n_columns, stride, matrix + stride * n_columns},
                     pressures.data(), n_columns, 1, n_times, product.data());
    double *target = v + layout.at(block.cell, n_components * n_times);
    for (unsigned int c = 0; c < 2; ++c)
      for (unsigned int k = 0; k < n_times; ++k, target += n)
        cover<double>(n, [&](const std::size_t i, const auto zero) {
          using P = std::remove_const_t<decltype(zero)>;
          store(load<P>(target + i) + factor * load<P>(&product[k * stride + c * n + i]),
                target + i);
        });
  }
}

void GradientBlocks::add_transposed(const std::size_t begin, const std::size_t end,
                                    const unsigned int n_components, const unsigned int n_times,
                                    const double factor, const double *v, double *p) const {
  alignas(simd_bytes) CellBuffer velocities;
  const std::size_t m = n_pressure_nodes;
  for (std::size_t b = begin; b < end; ++b) {
    const Block &block = blocks[b];
    const std::size_t n = layout.n_nodes(block.cell), stride = padded<double>(2 * n);
    const double *source = v + layout.at(block.cell, n_components * n_times);
    for (unsigned int k = 0; k < n_times; ++k) {
      std::fill_n(&velocities[(k + 1) * stride - padded<double>(1)], padded<double>(1), 0.);
      for (unsigned int c = 0; c < 2; ++c)
        copy(source + (c * n_times + k) * n, n, &velocities[k * stride + c * n]);
    }
    for (unsigned int half = 0; half < block.n_triangles; ++half) {
      const double *matrix = &entries[block.start + stride * m * half];
      add_transposed_product<double>({matrix, 2 * n, m, stride, matrix + stride * m},
                                     velocities.data(), n_times, factor,
                                     p + std::size_t(block.triangles[half]) * n_times * m, m);
    }
  }
}
} // namespace prismflow::kernels
