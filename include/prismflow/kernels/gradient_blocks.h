#pragma once

#include <prismflow/kernels/layout.h>

#include <array>

namespace prismflow::kernels {
/**
 * The dense blocks of the pressure gradient Q, and their products with all time nodes in one pass.
 *
 * A dual cell's block is stored by columns, each padded for SIMD. Its rows are the x and then the y
 * component at the cell's nodes; its columns the functions of the left and then the right triangle.
 */
struct GradientBlocks {
  struct Block {
    unsigned int cell;
    unsigned int n_triangles;
    std::array<unsigned int, 2> triangles;
    std::size_t start;
  };

  Layout layout;
  std::size_t n_pressure_nodes = 0;
  std::vector<Block> blocks;
  Vector entries;
  /// If not empty, these take the place of `entries`. Their columns are not padded.
  SimdVector<float> rounded_entries = {};

  /// A copy in single precision, whose products move half the memory.
  GradientBlocks rounded() const;

  /// v += factor Q p on a range of blocks; p has `n_times` fields, v `n_components` times as many.
  void add_gradient(std::size_t begin, std::size_t end, unsigned int n_components,
                    unsigned int n_times, double factor, const double *p, double *v) const;
  /// p += factor Q^T v, likewise.
  void add_transposed(std::size_t begin, std::size_t end, unsigned int n_components,
                      unsigned int n_times, double factor, const double *v, double *p) const;
};
} // namespace prismflow::kernels
