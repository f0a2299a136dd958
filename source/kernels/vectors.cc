#include "simd.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow::kernels {
namespace {
using P = Pack<double>;
constexpr std::size_t width = n_lanes<double>, max_times = 7;

double sum_of(const P pack) {
  double sum = 0;
  for (std::size_t lane = 0; lane < width; ++lane)
    sum += pack[lane];
  return sum;
}

/// The first n entries of a register, and zeros.
P first_lanes(const P pack, const std::size_t n) {
  P lane;
  for (std::size_t i = 0; i < width; ++i)
    lane[i] = static_cast<double>(i);
  return lane < static_cast<double>(n) ? pack : P{};
}

/// y = or += the sum of `factors[i] * terms[i]`.
template <bool adds, typename Number>
void combine_terms(const double *factors, const Number *const *terms, const std::size_t n_terms,
                   double *y, const std::size_t n) {
  cover<double>(n, [&](const std::size_t i, auto sum) {
    using Q = decltype(sum);
    if constexpr (adds)
      sum = load<Q>(y + i);
    for (std::size_t j = 0; j < n_terms; ++j)
      if constexpr (std::is_same_v<Q, double>)
        sum += factors[j] * terms[j][i];
      else
        sum += factors[j] * __builtin_convertvector(
                                load<Pack<Number, sizeof(Q) / sizeof(double)>>(terms[j] + i), Q);
    store(sum, y + i);
  });
}

template <std::size_t n_columns>
void mix_cells(const Layout &layout, const unsigned int n_components, const TimeMatrix &matrix,
               const double *x, double *y, const bool add) {
  std::array<double, 8 * n_columns> entries;
  const std::size_t n_rows = matrix.n_rows;
  for (std::size_t i = 0; i < n_rows * n_columns; ++i)
    entries[i] = matrix.factor * matrix.entries[i];
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
    const std::size_t n = layout.n_nodes(cell);
    for (unsigned int c = 0; c < n_components; ++c, x += n_columns * n, y += n_rows * n)
      cover<double>(n, [&](const std::size_t i, const auto zero) {
        using Q = std::remove_const_t<decltype(zero)>;
        std::array<Q, n_columns> values;
        for (std::size_t l = 0; l < n_columns; ++l)
          values[l] = load<Q>(x + l * n + i);
        for (std::size_t k = 0; k < n_rows; ++k) {
          Q sum = add ? load<Q>(y + k * n + i) : zero;
          for (std::size_t l = 0; l < n_columns; ++l)
            sum += entries[k * n_columns + l] * values[l];
          store(sum, y + k * n + i);
        }
      });
  }
}
} // namespace

double dot(const double *x, const double *y, const std::size_t n) {
  std::array<P, 4> sums = {};
  std::size_t i = 0;
  for (; i + 4 * width <= n; i += 4 * width)
    for (std::size_t j = 0; j < 4; ++j)
      sums[j] += load<P>(x + i + j * width) * load<P>(y + i + j * width);
  double sum = sum_of(sums[0] + sums[1] + sums[2] + sums[3]);
  for (; i < n; ++i)
    sum += x[i] * y[i];
  return sum;
}

double dot(const float *x, const float *y, const std::size_t n) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < n; ++i)
    sum += static_cast<double>(x[i]) * static_cast<double>(y[i]);
  return sum;
}

double largest_magnitude(const double *x, const std::size_t n) {
  const auto larger = [](const P a, const P b) { return a > b ? a : b; };
  std::array<P, 4> packs = {};
  for (std::size_t first = 0; first < n; first += 4 * width)
    for (std::size_t j = 0, i = first; j < 4 && i < n; ++j, i += width) {
      const P values = i + width <= n ? load<P>(x + i) : first_lanes(load<P>(x + i), n - i);
      packs[j] = larger(larger(values, -values), packs[j]);
    }
  const P pack = larger(larger(packs[0], packs[1]), larger(packs[2], packs[3]));
  double largest = 0;
  for (std::size_t lane = 0; lane < width; ++lane)
    largest = std::max(largest, pack[lane]);
  return largest;
}

template <typename From, typename To>
void convert(const From *from, const std::size_t n, To *to) {
  std::copy_n(from, n, to);
}

template <typename From, typename To>
void convert(const double factor, const From *from, const std::size_t n, To *to) {
  for (std::size_t i = 0; i < n; ++i)
    to[i] = static_cast<To>(factor * from[i]);
}

template void convert(double, const double *, std::size_t, double *);
template void convert(double, const double *, std::size_t, float *);
template void convert(double, const float *, std::size_t, double *);
template void convert(const double *, std::size_t, double *);
template void convert(const double *, std::size_t, float *);
template void convert(const float *, std::size_t, double *);

void combine(const double a, const double *x, const double b, double *y, const std::size_t n) {
  if (b == 0)
    for (std::size_t i = 0; i < n; ++i)
      y[i] = a * x[i];
  else
    for (std::size_t i = 0; i < n; ++i)
      y[i] = a * x[i] + b * y[i];
}

void sum_up(const double *factors, const double *const *terms, const std::size_t n_terms, double *y,
            const std::size_t n) {
  combine_terms<false>(factors, terms, n_terms, y, n);
}

void store_change(const double *x, double *last, float *change, const std::size_t n) {
#pragma omp simd
  for (std::size_t i = 0; i < n; ++i) {
    change[i] = static_cast<float>(x[i] - last[i]);
    last[i] = x[i];
  }
}

void add_terms(const double *factors, const float *const *terms, const std::size_t n_terms,
               double *y, const std::size_t n) {
  combine_terms<true>(factors, terms, n_terms, y, n);
}

void mix_times(const Layout &layout, const unsigned int n_components, const TimeMatrix &matrix,
               const double *x, double *y, const bool add) {
  with_constant<1, max_times>(matrix.n_columns, [&](const auto n_columns) {
    mix_cells<n_columns()>(layout, n_components, matrix, x, y, add);
  });
}

void scale_nodes(const Layout &layout, const unsigned int n_fields, const double factor,
                 const double *weights, const double *x, double *y) {
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
    const std::size_t n = layout.n_nodes(cell);
    cover<double>(n, [&](const std::size_t i, const auto zero) {
      using Q = std::remove_const_t<decltype(zero)>;
      const Q weight = factor * load<Q>(weights + i);
      for (std::size_t at = i; at < n_fields * n; at += n)
        store(weight * load<Q>(x + at), y + at);
    });
    weights += n;
    x += n_fields * n;
    y += n_fields * n;
  }
}

void weighted_dots(const Layout &layout, const unsigned int n_components,
                   const unsigned int n_times, const double *weights, const double *x,
                   const double *y, double *sums) {
  std::array<P, max_components> totals;
  std::fill_n(totals.begin(), n_components, P{});
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
    const std::size_t n = layout.n_nodes(cell);
    for (unsigned int c = 0; c < n_components; ++c, x += n_times * n, y += n_times * n)
      for (std::size_t i = 0; i < n; i += width) {
        P sum = {};
        for (std::size_t at = i; at < n_times * n; at += n)
          sum += load<P>(x + at) * load<P>(y + at);
        totals[c] += first_lanes(sum * load<P>(weights + i), n - i);
      }
    weights += n;
  }
  for (unsigned int c = 0; c < n_components; ++c)
    sums[c] = sum_of(totals[c]);
}

void sum_fields(const Layout &layout, const unsigned int begin, const unsigned int end,
                const unsigned int n_fields, const double *weights, const double *x, double *sums) {
  std::array<P, max_components * max_times> totals;
  std::fill_n(totals.begin(), n_fields, P{});
  for (unsigned int cell = begin; cell < end; ++cell) {
    const std::size_t n = layout.n_nodes(cell);
    const double *values = x + layout.at(cell, n_fields);
    for (std::size_t i = 0; i < n; i += width) {
      const P weight = weights != nullptr ? load<P>(weights + layout.offsets[cell] + i) : P{} + 1;
      for (unsigned int field = 0; field < n_fields; ++field)
        totals[field] += first_lanes(weight * load<P>(values + field * n + i), n - i);
    }
  }
  for (unsigned int field = 0; field < n_fields; ++field)
    sums[field] += sum_of(totals[field]);
}

void add_to_fields(const Layout &layout, const unsigned int begin, const unsigned int end,
                   const unsigned int n_fields, const double *weights, const double *amounts,
                   double *y) {
  for (unsigned int cell = begin; cell < end; ++cell) {
    const std::size_t n = layout.n_nodes(cell);
    double *values = y + layout.at(cell, n_fields);
    cover<double>(n, [&](const std::size_t i, const auto zero) {
      using Q = std::remove_const_t<decltype(zero)>;
      const Q weight = load<Q>(weights + layout.offsets[cell] + i);
      for (unsigned int field = 0; field < n_fields; ++field)
        store(load<Q>(values + field * n + i) + amounts[field] * weight, values + field * n + i);
    });
  }
}

void squared_speeds(const Layout &layout, const unsigned int n_components,
                    const unsigned int n_times, const double *x, double *speeds) {
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
    const std::size_t n = n_times * layout.n_nodes(cell);
    const double *u = x + layout.at(cell, n_components * n_times), *v = u + n;
    double largest = 0;
#pragma omp simd reduction(max : largest)
    for (std::size_t i = 0; i < n; ++i)
      largest = std::max(largest, u[i] * u[i] + v[i] * v[i]);
    speeds[cell] = largest;
  }
}
} // namespace prismflow::kernels
