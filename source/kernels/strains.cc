#include "simd.h"

#include <prismflow/kernels/strains.h>

namespace prismflow::kernels {
namespace {
using P = Pack<double>;

/// One register's worth of points in each row.
template <typename Number>
struct Column {
  Number *first;
  std::size_t stride;

  P operator[](const std::size_t row) const { return load<P>(first + row * stride); }

  void set(const std::size_t row, const P value) const { store(value, first + row * stride); }
};

using Input = Column<const double>;
using Output = Column<double>;
} // namespace

void StrainRows::evaluate(const double *metric, const std::array<double *, 3> &slopes,
                          double *rows) const {
  for (std::size_t q = 0; q < stride; q += n_lanes<double>) {
    const Input map = {metric + q, stride}, u = {slopes[0] + q, stride},
                v = {slopes[1] + q, stride};
    const Output out = {rows + q, stride};
    const auto by = [&](const Input &field, const std::size_t d) {
      return map[d] * field[0] + map[2 + d] * field[1];
    };
    const P stretch = is_revolved ? map[4] * v[2] : P{};
    out.set(xx, by(u, 0));
    out.set(yy, by(v, 1));
    out.set(xy, by(u, 1) + by(v, 0));
    if (is_revolved)
      out.set(hoop, stretch);
    out.set(n_rows() + curl, by(v, 0) - by(u, 1));
    out.set(n_rows() + divergence, by(u, 0) + by(v, 1) + stretch);
    if (has_swirl) {
      const Input w = {slopes[2] + q, stride};
      out.set(x_swirl, by(w, 0));
      out.set(y_swirl, by(w, 1) - map[4] * w[2]);
      out.set(n_rows() + spin, map[4] * w[2]);
    }
  }
  remove_trace(rows);
}

void StrainRows::remove_trace(double *rows) const {
  for (std::size_t q = 0; q < stride; q += n_lanes<double>) {
    const Output out = {rows + q, stride};
    const P mean =
        is_revolved ? 1. / 3 * (out[xx] + out[yy] + out[hoop]) : 0.5 * (out[xx] + out[yy]);
    out.set(xx, 2 * (out[xx] - mean));
    out.set(yy, 2 * (out[yy] - mean));
    if (is_revolved)
      out.set(hoop, 2 * (out[hoop] - mean));
  }
}

void StrainRows::test(const double *metric, const double *rows,
                      const std::array<double *, 3> &slopes) const {
  for (std::size_t q = 0; q < stride; q += n_lanes<double>) {
    const Input map = {metric + q, stride}, stress = {rows + q, stride};
    const auto put = [&](const std::size_t d, const P along_x, const P along_y, const P source) {
      const Output out = {slopes[d] + q, stride};
      out.set(0, map[0] * along_x + map[1] * along_y);
      out.set(1, map[2] * along_x + map[3] * along_y);
      if (is_revolved)
        out.set(2, map[4] * source);
    };
    put(0, stress[xx], stress[xy], P{});
    put(1, stress[xy], stress[yy], is_revolved ? stress[hoop] : P{});
    if (has_swirl)
      put(2, stress[x_swirl], stress[y_swirl], -stress[y_swirl]);
  }
}

void StrainRows::contract(const double *left, const double *right, double *products) const {
  for (std::size_t q = 0; q < stride; q += n_lanes<double>) {
    const Input a = {left + q, stride}, b = {right + q, stride};
    P sum = {};
    for (std::size_t row = 0; row < n_rows(); ++row)
      sum += (row == xx || row == yy || row == hoop ? 0.5 : 1) * a[row] * b[row];
    store(sum, products + q);
  }
}

void StrainRows::scale(const std::size_t n, const double a, const double *w, const double *x,
                       const double b, double *y) const {
  for (std::size_t q = 0; q < stride; q += n_lanes<double>) {
    const P factor = a * load<P>(w + q);
    for (std::size_t at = q; at < n * stride; at += stride)
      store(factor * load<P>(x + at) + (b == 0 ? P{} : b * load<P>(y + at)), y + at);
  }
}
} // namespace prismflow::kernels
