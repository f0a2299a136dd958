#include "panels.h"
#include "simd.h"

#if defined(__AVX2__)
#include <immintrin.h>
#endif

#include <algorithm>
#include <cmath>

namespace prismflow::kernels {
namespace {
using P = Pack<double>;
constexpr std::size_t width = n_lanes<double>;
/// A tile of sums fills three quarters of the registers.
constexpr std::size_t tile_packs = register_bytes == 64 ? 4 : 3,
                      tile_columns = register_bytes == 64 ? 6 : 4;

/// One tile of subtract_product. If `solves`, b goes on with a triangle, and c is substituted.
template <std::size_t n_packs, std::size_t n_columns, bool solves>
void subtract_tile(const std::size_t k, const Panel a, const Panel b, const Panel c) {
  std::array<std::array<P, n_packs>, n_columns> sums = {};
  // The next tile's, as c is seldom in the cache.
#pragma GCC unroll 6
  for (std::size_t j = 0; j < n_columns; ++j)
    for (const std::size_t row : {std::size_t(0), n_packs * width / 2, n_packs * width - 1})
      __builtin_prefetch(c.column(n_columns + j) + row);
  const double *left = a.entries, *right = b.entries;
#pragma GCC unroll 2
  for (std::size_t l = 0; l < k; ++l, left += a.stride, right += b.stride) {
    std::array<P, n_packs> column;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n_packs; ++i)
      column[i] = load_to_register<P>(left + i * width);
#pragma GCC unroll 6
    for (std::size_t j = 0; j < n_columns; ++j)
#pragma GCC unroll 4
      for (std::size_t i = 0; i < n_packs; ++i)
        sums[j][i] += column[i] * right[j];
  }
#pragma GCC unroll 6
  for (std::size_t j = 0; j < n_columns; ++j) {
    const double scale = solves ? 1 / right[j * b.stride + j] : 1;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n_packs; ++i) {
      const P value = scale * (load<P>(c.column(j) + i * width) - sums[j][i]);
      store(value, c.column(j) + i * width);
#pragma GCC unroll 6
      for (std::size_t next = j + 1; next < (solves ? n_columns : 0); ++next)
        sums[next][i] += value * right[j * b.stride + next];
    }
  }
}

/// Calls visit(packs, columns, first row, first column) for the tiles of an m x n matrix, with the
/// sizes as constants.
template <typename Visitor>
void visit_tiles(const std::size_t m, const std::size_t n, const Visitor &visit) {
  const std::size_t n_packs = (m + width - 1) / width;
  for (std::size_t i = 0; i < n_packs; i += next_group(n_packs - i, tile_packs))
    with_constant<1, tile_packs>(next_group(n_packs - i, tile_packs), [&](const auto packs) {
      for (std::size_t j = 0; j < n; j += next_group(n - j, tile_columns))
        with_constant<1, tile_columns>(next_group(n - j, tile_columns), [&](const auto columns) {
          visit(packs, columns, i * width, j);
        });
    });
}

void subtract_multiple(const std::size_t n, const double factor, const double *x, double *y) {
  for (std::size_t i = 0; i < n; i += width)
    store(load<P>(y + i) - factor * load<P>(x + i), y + i);
}

double sum_of_lanes(const P pack) {
  double sum = 0;
  for (std::size_t lane = 0; lane < width; ++lane)
    sum += pack[lane];
  return sum;
}

double inner_product(const std::size_t n, const double *x, const double *y) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(4 * width)
  for (std::size_t i = 0; i < n; ++i)
    sum += x[i] * y[i];
  return sum;
}

/// As many numbers as Q holds, in double precision.
template <typename Q, typename T>
[[gnu::always_inline]] inline Q widen(const T *from) {
  if constexpr (std::is_same_v<Q, double>)
    return *from;
    // GCC would convert by halves, or one by one.
#if defined(__AVX2__)
  else if constexpr (sizeof(Q) == 32 && std::is_same_v<T, float>)
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
  else if constexpr (sizeof(Q) == 32)
    return _mm256_cvtepi32_pd(_mm_cvtepi16_epi32(_mm_loadu_si64(from)));
#endif
#if defined(__AVX512F__)
  else if constexpr (sizeof(Q) == 64 && std::is_same_v<T, float>)
    return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));
  else if constexpr (sizeof(Q) == 64)
    return _mm512_maskz_cvtepi32_pd(0xff, _mm256_cvtepi16_epi32(load<__m128i>(from)));
#endif
  else {
    Q pack = {};
    for (std::size_t lane = 0; lane < sizeof(Q) / sizeof(double); ++lane)
      pack[lane] = from[lane];
    return pack;
  }
}

/// Columns that one pass over a vector serves.
constexpr std::size_t group = 8;
} // namespace

std::size_t panel_stride(const std::size_t n_rows) { return (n_rows + width - 1) / width * width; }

void subtract_product(const std::size_t m, const std::size_t n, const std::size_t k, const Panel a,
                      const Panel b, const Panel c) {
  // A tile's rows of a then stay in the first-level cache.
  constexpr std::size_t depth = 96;
  for (std::size_t l = 0; l < k; l += next_group(k - l, depth))
    visit_tiles(
        m, n, [&](const auto packs, const auto columns, const std::size_t i, const std::size_t j) {
          subtract_tile<decltype(packs)::value, decltype(columns)::value, false>(
              next_group(k - l, depth), a.from(i, l), b.from(j, l), c.from(i, j));
        });
}

void substitute(const std::size_t m, const std::size_t n, const std::size_t k, const Panel lower,
                const Panel x) {
  subtract_product(m, n, k, x, lower, x.from(0, k));
  visit_tiles(m, n,
              [&](const auto packs, const auto columns, const std::size_t i, const std::size_t j) {
                subtract_tile<decltype(packs)::value, decltype(columns)::value, true>(
                    j, x.from(i, k), lower.from(j, k), x.from(i, k + j));
              });
}

void factorize_square(const std::size_t n, const Panel matrix, const Panel upper) {
  for (std::size_t k = 0; k < n; ++k) {
    double *column = matrix.column(k), *row = upper.column(k);
    const double root = std::sqrt(std::abs(column[k])), scale = std::copysign(1 / root, column[k]);
    for (std::size_t j = k; j < n; ++j)
      row[j] = matrix.column(j)[k] / root;
    // Whole registers, which reach into the rows that are done.
    const std::size_t top = k / width * width;
    std::fill(column + top, column + k, 0.);
    for (std::size_t i = k; i < n; ++i)
      column[i] *= scale;
    for (std::size_t j = k + 1; j < n; ++j)
      subtract_multiple(n - top, row[j], column + top, matrix.column(j) + top);
  }
}

std::size_t find_basis(const std::size_t n, const Panel gram, const double tolerance,
                       const std::size_t most, const Panel basis) {
  // Cholesky's method with pivoting gives columns that span what is wanted.
  std::vector<double> rest(n);
  for (std::size_t i = 0; i < n; ++i)
    rest[i] = -gram.column(i)[i];
  std::size_t rank = 0;
  for (;; ++rank) {
    const std::size_t pivot = std::max_element(rest.begin(), rest.end()) - rest.begin();
    if (rest[pivot] <= tolerance * tolerance)
      break;
    if (rank == most)
      return n;
    double *column = basis.column(rank);
    std::fill(column + n, column + basis.stride, 0.);
    for (std::size_t i = 0; i < n; ++i)
      column[i] = -gram.column(std::min(i, pivot))[std::max(i, pivot)];
    subtract_product(n, 1, rank, basis, basis.from(pivot, 0), basis.from(0, rank));
    const double scale = 1 / std::sqrt(rest[pivot]);
    for (std::size_t i = 0; i < n; ++i) {
      column[i] *= scale;
      rest[i] -= column[i] * column[i];
    }
    rest[pivot] = 0;
  }
  // Each is largest at its pivot, where the later ones vanish; so Gram and Schmidt's is safe.
  for (std::size_t k = 0; k < rank; ++k) {
    double *column = basis.column(k);
    const double scale = 1 / std::sqrt(inner_product(basis.stride, column, column));
    for (std::size_t i = 0; i < n; ++i)
      column[i] *= scale;
    for (std::size_t j = k + 1; j < rank; ++j)
      subtract_multiple(n, inner_product(basis.stride, column, basis.column(j)), column,
                        basis.column(j));
  }
  return rank;
}

void round_to_short(const std::size_t n, const double step, double *values,
                    std::int16_t *multiples) {
  // Truncation rounds a positive number down.
  constexpr int shift = 1 << 15;
  const double scale = 1 / step;
#pragma omp simd
  for (std::size_t i = 0; i < n; ++i) {
    const int multiple = static_cast<int>(values[i] * scale + (shift + 0.5)) - shift;
    multiples[i] = static_cast<std::int16_t>(multiple);
    values[i] -= step * multiple;
  }
}

template <typename T>
void add_product(const std::size_t m, const std::size_t n, const T *a, const double *x, double *y) {
  for (std::size_t j = 0; j < n; j += next_group(n - j, group))
    with_constant<1, group>(next_group(n - j, group), [&](const auto size) {
      std::array<double, size()> factors;
      std::copy_n(x + j, factors.size(), factors.begin());
      const T *first = a + j * m, *ahead = first + factors.size() * m;
      cover<double>(m, [&, m, y](const std::size_t i, const auto zero) {
        using Q = std::remove_const_t<decltype(zero)>;
        __builtin_prefetch(ahead + i * group);
        Q sum = load<Q>(y + i);
        for (std::size_t l = 0; l < factors.size(); ++l)
          sum += factors[l] * widen<Q>(first + l * m + i);
        store(sum, y + i);
      });
    });
}

template <typename T>
void transposed_product(const std::size_t m, const std::size_t n, const T *a, const double *x,
                        double *y) {
  for (std::size_t j = 0; j < n; j += next_group(n - j, group))
    with_constant<1, group>(next_group(n - j, group), [&](const auto size) {
      std::array<P, size()> sums = {};
      const T *first = a + j * m, *ahead = first + sums.size() * m;
      std::size_t i = 0;
      for (; i + width <= m; i += width) {
        __builtin_prefetch(ahead + i * group);
        for (std::size_t l = 0; l < sums.size(); ++l)
          sums[l] += load<P>(x + i) * widen<P>(first + l * m + i);
      }
      for (std::size_t l = 0; l < sums.size(); ++l) {
        double sum = sum_of_lanes(sums[l]);
        for (std::size_t row = i; row < m; ++row)
          sum += x[row] * first[l * m + row];
        y[j + l] = sum;
      }
    });
}

template void add_product(std::size_t, std::size_t, const float *, const double *, double *);
template void add_product(std::size_t, std::size_t, const std::int16_t *, const double *, double *);
template void transposed_product(std::size_t, std::size_t, const float *, const double *, double *);
template void transposed_product(std::size_t, std::size_t, const std::int16_t *, const double *,
                                 double *);

void solve_lower(const std::size_t n, const float *triangle, double *x) {
  for (std::size_t k = 0; k < n; triangle += n - k++) {
    const double value = x[k] /= triangle[0];
    // From the end, so that each register is stored where the next column loads it.
    std::size_t end = n;
    for (; end > k + width; end -= width)
      store(load<P>(x + end - width) - value * widen<P>(triangle + end - width - k),
            x + end - width);
    while (--end > k)
      x[end] -= value * triangle[end - k];
  }
}

void solve_transposed(const std::size_t n, const float *triangle, double *x) {
  triangle += n * (n + 1) / 2;
  for (std::size_t k = n; k-- > 0;) {
    triangle -= n - k;
    P sums = {};
    std::size_t end = n;
    for (; end > k + width; end -= width)
      sums += load<P>(x + end - width) * widen<P>(triangle + end - width - k);
    double value = x[k] - sum_of_lanes(sums);
    while (--end > k)
      value -= x[end] * triangle[end - k];
    x[k] = value * (1. / triangle[0]);
  }
}
} // namespace prismflow::kernels
