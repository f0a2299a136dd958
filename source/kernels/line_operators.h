#pragma once

#include "simd.h"

#include <prismflow/kernels/transport.h>

namespace prismflow::kernels {
/**
 * LineMatrices applied to a line of n registers. The Gauss points are symmetric, so each matrix
 * acts on a line's even and odd parts separately, which halves the products.
 */
template <std::size_t n>
class LineOperators {
public:
  using P = Pack<double>;
  using Line = std::array<P, n>;
  /// At the ends 0 and 1.
  using Ends = std::array<P, 2>;

  /// The sums, and the differences, of mirrored entries. A middle entry is its own even part.
  struct Parts {
    std::array<P, (n + 1) / 2> even;
    std::array<P, n / 2> odd;
  };

  /// What the constructor reads.
  static Vector tabulate(const LineMatrices &line) {
    Vector table;
    const auto add_row = [&](const double *row, const std::size_t step) {
      for (std::size_t j = 0; j < n; ++j) {
        const std::size_t i = j < n_even ? j : j - n_even;
        table.insert(table.end(), n_lanes<double>,
                     0.5 * (row[i * step] + (j < n_even ? 1 : -1) * row[(n - 1 - i) * step]));
      }
    };
    add_row(line.end_values.data(), 1);
    add_row(line.end_derivatives.data(), 1);
    for (std::size_t i = 0; i < n_even; ++i)
      add_row(&line.derivatives[i * n], 1);
    for (std::size_t i = 0; i < n_even; ++i)
      add_row(&line.derivatives[i], n);
    return table;
  }

  explicit LineOperators(const Vector &table) : table(table.data()) {}

  /// For use within a loop. The compiler would hoist the entries out of it, onto the stack.
  [[gnu::always_inline]] LineOperators reloaded() const {
    LineOperators copy = *this;
    asm volatile("" : "+r"(copy.table));
    return copy;
  }

  /// Of values that lie `step` apart.
  [[gnu::always_inline]] static Parts split(const P *values, const std::size_t step = 1) {
    Parts parts;
    for (std::size_t i = 0; i < n_odd; ++i) {
      parts.even[i] = values[i * step] + values[(n - 1 - i) * step];
      parts.odd[i] = values[i * step] - values[(n - 1 - i) * step];
    }
    if constexpr (n_even > n_odd)
      parts.even[n_odd] = values[n_odd * step];
    return parts;
  }

  /// The line whose first half is even + odd, and whose mirrored half is even - odd.
  [[gnu::always_inline]] static Line join(const Parts &parts) {
    Line line;
    for (std::size_t i = 0; i < n_odd; ++i) {
      line[i] = parts.even[i] + parts.odd[i];
      line[n - 1 - i] = parts.even[i] - parts.odd[i];
    }
    if constexpr (n_even > n_odd)
      line[n_odd] = parts.even[n_odd];
    return line;
  }

  /// The derivative matrix, or its transpose, from split() to join().
  template <bool transposed>
  [[gnu::always_inline]] Parts derivative(const Parts &u) const {
    constexpr std::size_t first = first_derivative_row + (transposed ? n_even : 0);
    Parts result;
    for (std::size_t i = 0; i < n_even; ++i)
      result.even[i] = odd_product(first + i, u);
    for (std::size_t i = 0; i < n_odd; ++i)
      result.odd[i] = even_product(first + i, u);
    return result;
  }

  [[gnu::always_inline]] Ends end_values(const Parts &u) const {
    const P even = even_product(value_row, u), odd = odd_product(value_row, u);
    return {even + odd, even - odd};
  }

  [[gnu::always_inline]] Ends end_slopes(const Parts &u) const {
    const P even = even_product(slope_row, u), odd = odd_product(slope_row, u);
    return {odd + even, odd - even};
  }

  /// The transposes of those two.
  [[gnu::always_inline]] void add_end_values(const P first, const P last, Parts &sum) const {
    add_row(value_row, first + last, first - last, sum);
  }

  [[gnu::always_inline]] void add_end_slopes(const P first, const P last, Parts &sum) const {
    add_row(slope_row, first - last, first + last, sum);
  }

private:
  static constexpr std::size_t n_even = (n + 1) / 2, n_odd = n / 2;
  static constexpr std::size_t value_row = 0, slope_row = 1, first_derivative_row = 2;

  [[gnu::always_inline]] P entry(const std::size_t row, const std::size_t j) const {
    return load<P>(table + (row * n + j) * n_lanes<double>);
  }

  [[gnu::always_inline]] P even_product(const std::size_t row, const Parts &u) const {
    P sum = entry(row, 0) * u.even[0];
    for (std::size_t j = 1; j < n_even; ++j)
      sum += entry(row, j) * u.even[j];
    return sum;
  }

  [[gnu::always_inline]] P odd_product(const std::size_t row, const Parts &u) const {
    P sum = entry(row, n_even) * u.odd[0];
    for (std::size_t j = 1; j < n_odd; ++j)
      sum += entry(row, n_even + j) * u.odd[j];
    return sum;
  }

  [[gnu::always_inline]] void add_row(const std::size_t row, const P even, const P odd,
                                      Parts &sum) const {
    for (std::size_t j = 0; j < n_even; ++j)
      sum.even[j] += entry(row, j) * even;
    for (std::size_t j = 0; j < n_odd; ++j)
      sum.odd[j] += entry(row, n_even + j) * odd;
  }

  const double *table;
};
} // namespace prismflow::kernels
