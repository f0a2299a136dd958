#pragma once

#include <prismflow/kernels/layout.h>

/**
 * @file
 * The dense steps of CompressedElimination.
 */

namespace prismflow::kernels {
/// A matrix stored by columns, each of which fills whole registers.
struct Panel {
  double *entries;
  std::size_t stride;

  double *column(const std::size_t j) const { return entries + j * stride; }

  Panel from(const std::size_t row, const std::size_t j) const { return {column(j) + row, stride}; }
};

/// The least stride of a Panel with this many rows.
std::size_t panel_stride(std::size_t n_rows);

/// c -= a b^T, where c is m x n and the others have k columns.
void subtract_product(std::size_t m, std::size_t n, std::size_t k, Panel a, Panel b, Panel c);

/// Forward substitution for the m rows of x, whose first k columns are solved, in the next n.
/// `lower` has those n rows of the triangular matrix.
void substitute(std::size_t m, std::size_t n, std::size_t k, Panel lower, Panel x);

/// Replaces an n x n matrix by L, and sets `upper` to the transpose of U. Their diagonals differ
/// only in sign, and what lies above them has no meaning.
void factorize_square(std::size_t n, Panel matrix, Panel upper);

/**
 * Finds orthonormal columns that hold those of a matrix X to the tolerance, from the lower triangle
 * of the n x n matrix -X X^T. Returns their number, or n if they would be more than `most`.
 */
std::size_t find_basis(std::size_t n, Panel gram, double tolerance, std::size_t most, Panel basis);

/// Rounds n values to multiples of `step`, which they do not exceed 32767 times, and leaves what is
/// lost in their place.
void round_to_short(std::size_t n, double step, double *values, std::int16_t *multiples);

/// y += A x and y = A^T x for an unpadded m x n matrix of floats or of short integers.
template <typename T>
void add_product(std::size_t m, std::size_t n, const T *a, const double *x, double *y);
template <typename T>
void transposed_product(std::size_t m, std::size_t n, const T *a, const double *x, double *y);

/// Solves in place with a lower triangle that is packed by columns, and with its transpose.
void solve_lower(std::size_t n, const float *triangle, double *x);
void solve_transposed(std::size_t n, const float *triangle, double *x);
} // namespace prismflow::kernels
