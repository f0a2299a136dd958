#pragma once

#include <prismflow/kernels/layout.h>

namespace prismflow::kernels {
/// A dense matrix stored by columns, `stride` apart. It must lie in a SimdVector of finite numbers.
template <typename T>
struct MatrixView {
  const T *entries;
  std::size_t n_rows;
  std::size_t n_columns;
  std::size_t stride;
  /// Memory of the same size that is needed next, to be fetched meanwhile; or null.
  const T *next = nullptr;
};

/**
 * y = A x for n vectors in one pass over A. Entry j of vector k is `x[k * x_stride + j * x_step]`.
 * Each result takes padded<T>(n_rows) entries of y, the surplus being scratch.
 */
template <typename T>
void multiply(const MatrixView<T> &a, const T *x, std::size_t x_stride, std::size_t x_step,
              std::size_t n, T *y);

/**
 * y += factor A^T x for n vectors in one pass over A. Each vector takes padded<T>(n_rows) entries
 * of x, the surplus being zero; the results are `y_stride` apart.
 */
template <typename T>
void add_transposed_product(const MatrixView<T> &a, const T *x, std::size_t n, T factor, T *y,
                            std::size_t y_stride);

/// Adds to, and scales, a block that is stored by columns; nothing beside it is touched.
void add_block(const MatrixView<double> &a, double *block, std::size_t stride);
void scale_block(std::size_t n_rows, std::size_t n_columns, double factor, double *block,
                 std::size_t stride);

/// Inverts an n x n matrix in place, with pivoting. A singular one gives numbers that are not
/// finite.
void invert(double *matrix, std::size_t n);

/// The number of doubles in a SIMD register of the kernels that are loaded.
unsigned int simd_width();
} // namespace prismflow::kernels
