#include "simd.h"

#include <prismflow/kernels/dense.h>

#include <algorithm>
#include <cmath>

namespace prismflow::kernels {
namespace {
/// A tile of sums fills three quarters of the registers.
constexpr std::size_t max_vectors = 6, max_packs = register_bytes == 64 ? 4 : 2;

/// Walks through the next matrix at the pace of the present one, whose strides defeat the
/// hardware's prefetcher.
template <typename T>
class Prefetcher {
public:
  explicit Prefetcher(const MatrixView<T> &a) : at(a.next != nullptr ? a.next : a.entries) {}

  void advance() {
    __builtin_prefetch(at, 0, 2);
    at += n_lanes<T>;
  }

private:
  const T *at;
};

template <std::size_t n_packs, std::size_t n_vectors, bool prefetches, typename T>
void multiply_tile(const MatrixView<T> &a, const std::size_t row, const T *x,
                   const std::size_t x_stride, const std::size_t x_step, T *y,
                   Prefetcher<T> &prefetcher) {
  std::array<std::array<Pack<T>, n_packs>, n_vectors> sums = {};
  Prefetcher<T> ahead = prefetcher;
  const T *column = a.entries + row;
  for (std::size_t j = 0; j < a.n_columns; ++j, column += a.stride, x += x_step)
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n_packs; ++i) {
      const auto entries = load_to_register<Pack<T>>(column + i * n_lanes<T>);
      if constexpr (prefetches)
        ahead.advance();
#pragma GCC unroll 6
      for (std::size_t k = 0; k < n_vectors; ++k)
        sums[k][i] += entries * x[k * x_stride];
    }
  prefetcher = ahead;
  const std::size_t y_stride = padded<T>(a.n_rows);
#pragma GCC unroll 6
  for (std::size_t k = 0; k < n_vectors; ++k)
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n_packs; ++i)
      store(sums[k][i], y + k * y_stride + row + i * n_lanes<T>);
}

/// Sums the lanes of several registers at once; the totals arrive in the first lanes.
template <typename T>
Pack<T> sum_lanes(const std::array<Pack<T>, max_packs> &packs) {
  const auto fold = [](const Pack<T> a, const Pack<T> b) {
    return every_second<0>(a, b) + every_second<1>(a, b);
  };
  Pack<T> totals = fold(packs[0], packs[1]);
  if constexpr (max_packs == 4)
    totals = fold(totals, fold(packs[max_packs - 2], packs[max_packs - 1]));
#pragma GCC unroll 3
  for (std::size_t width = max_packs; width < n_lanes<T>; width *= 2)
    totals = fold(totals, totals);
  return totals;
}

template <std::size_t n_vectors, typename T>
void add_transposed_tiles(const MatrixView<T> &a, const T *x, const T factor, T *y,
                          const std::size_t y_stride) {
  const std::size_t x_stride = padded<T>(a.n_rows);
  Prefetcher<T> ahead(a);
  for (std::size_t first = 0; first < a.n_columns; first += max_packs) {
    const std::size_t n_columns = std::min(max_packs, a.n_columns - first);
    std::array<const T *, max_packs> columns;
    for (std::size_t j = 0; j < max_packs; ++j)
      columns[j] = a.entries + (first + std::min(j, n_columns - 1)) * a.stride;
    std::array<std::array<Pack<T>, max_packs>, n_vectors> sums = {};
    for (std::size_t row = 0; row < a.n_rows; row += n_lanes<T>) {
      std::array<Pack<T>, max_packs> entries;
#pragma GCC unroll 4
      for (std::size_t j = 0; j < max_packs; ++j) {
        entries[j] = load_to_register<Pack<T>>(columns[j] + row);
        ahead.advance();
      }
#pragma GCC unroll 6
      for (std::size_t k = 0; k < n_vectors; ++k) {
        const auto values = load_to_register<Pack<T>>(x + k * x_stride + row);
#pragma GCC unroll 4
        for (std::size_t j = 0; j < max_packs; ++j)
          sums[k][j] += entries[j] * values;
      }
    }
#pragma GCC unroll 6
    for (std::size_t k = 0; k < n_vectors; ++k) {
      const Pack<T> totals = factor * sum_lanes<T>(sums[k]);
      T *result = y + k * y_stride + first;
      if (n_columns == max_packs)
        store(load<Pack<T, max_packs>>(result) + load<Pack<T, max_packs>>(&totals), result);
      else
        for (std::size_t j = 0; j < n_columns; ++j)
          result[j] += totals[j];
    }
  }
}
} // namespace

template <typename T>
void multiply(const MatrixView<T> &a, const T *x, const std::size_t x_stride,
              const std::size_t x_step, const std::size_t n, T *y) {
  const std::size_t n_packs = (a.n_rows + n_lanes<T> - 1) / n_lanes<T>;
  Prefetcher<T> ahead(a);
  for (std::size_t i = 0; i < n_packs; i += next_group(n_packs - i, max_packs))
    for (std::size_t k = 0; k < n; k += next_group(n - k, max_vectors))
      with_constant<1, max_packs>(next_group(n_packs - i, max_packs), [&](const auto packs) {
        with_constant<1, max_vectors>(next_group(n - k, max_vectors), [&](const auto vectors) {
          const auto tile = k == 0 && a.next != nullptr
                                ? multiply_tile<decltype(packs)::value, vectors(), true, T>
                                : multiply_tile<decltype(packs)::value, vectors(), false, T>;
          tile(a, i * n_lanes<T>, x + k * x_stride, x_stride, x_step, y + k * padded<T>(a.n_rows),
               ahead);
        });
      });
}

template <typename T>
void add_transposed_product(const MatrixView<T> &a, const T *x, const std::size_t n, const T factor,
                            T *y, const std::size_t y_stride) {
  for (std::size_t k = 0; k < n; k += next_group(n - k, max_vectors))
    with_constant<1, max_vectors>(next_group(n - k, max_vectors), [&](const auto vectors) {
      add_transposed_tiles<vectors()>(a, x + k * padded<T>(a.n_rows), factor, y + k * y_stride,
                                      y_stride);
    });
}

template void multiply(const MatrixView<float> &, const float *, std::size_t, std::size_t,
                       std::size_t, float *);
template void multiply(const MatrixView<double> &, const double *, std::size_t, std::size_t,
                       std::size_t, double *);
template void add_transposed_product(const MatrixView<float> &, const float *, std::size_t, float,
                                     float *, std::size_t);
template void add_transposed_product(const MatrixView<double> &, const double *, std::size_t,
                                     double, double *, std::size_t);

void add_block(const MatrixView<double> &a, double *block, const std::size_t stride) {
  const double *from = a.entries;
  for (std::size_t j = 0; j < a.n_columns; ++j, from += a.stride, block += stride)
    cover<double>(a.n_rows, [=](const std::size_t i, auto zero) {
      store(load<decltype(zero)>(block + i) + load<decltype(zero)>(from + i), block + i);
    });
}

void scale_block(const std::size_t n_rows, const std::size_t n_columns, const double factor,
                 double *block, const std::size_t stride) {
  for (std::size_t j = 0; j < n_columns; ++j, block += stride)
    cover<double>(n_rows, [=](const std::size_t i, auto zero) {
      store(factor * load<decltype(zero)>(block + i), block + i);
    });
}

void invert(double *matrix, const std::size_t n) {
  // Gauss-Jordan elimination on an aligned copy. LAPACK is no help: the system's may be the
  // reference one.
  using P = Pack<double>;
  thread_local Vector work;
  thread_local std::vector<std::size_t> pivots;
  const std::size_t stride = padded<double>(n);
  work.assign(n * stride, 0.);
  pivots.resize(n);
  const auto line = [&, data = work.data()](const std::size_t i) { return data + i * stride; };
  for (std::size_t i = 0; i < n; ++i)
    std::copy_n(matrix + i * n, n, line(i));
  for (std::size_t k = 0; k < n; ++k) {
    std::size_t best = k;
    for (std::size_t i = k + 1; i < n; ++i)
      best = std::abs(line(i)[k]) > std::abs(line(best)[k]) ? i : best;
    pivots[k] = best;
    if (best != k)
      std::swap_ranges(line(k), line(k) + stride, line(best));
    double *pivot_line = line(k);
    const double scale = 1 / std::exchange(pivot_line[k], 1.);
    for (std::size_t j = 0; j < stride; ++j)
      pivot_line[j] *= scale;
    pivot_line[k] = 0;
    for (std::size_t i = 0; i < n; ++i) {
      double *target = line(i);
      const double factor = target[k];
      for (std::size_t j = 0; j < stride; j += n_lanes<double>)
        store(load<P>(target + j) - factor * load<P>(pivot_line + j), target + j);
      target[k] = -factor * scale;
    }
    pivot_line[k] = scale;
  }
  for (std::size_t k = n; k-- > 0;)
    for (std::size_t i = 0; i < n && pivots[k] != k; ++i)
      std::swap(line(i)[k], line(i)[pivots[k]]);
  for (std::size_t i = 0; i < n; ++i)
    std::copy_n(line(i), n, matrix + i * n);
}

unsigned int simd_width() { return n_lanes<double>; }
} // namespace prismflow::kernels
