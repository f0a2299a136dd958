#include "simd.h"

#include <prismflow/kernels/transport.h>

#include <algorithm>

namespace prismflow::kernels {
namespace {
using P = Pack<double>;
constexpr std::size_t width = n_lanes<double>;

/// Reads `count` numbers from each lane's array into `count` registers.
[[gnu::noinline]] void gather(const std::array<const double *, width> &lanes,
                              const std::size_t count, P *packs) {
  for (std::size_t next = 0; next < count; next += width) {
    const std::size_t first = count < width ? 0 : std::min(next, count - width);
    std::array<P, width> square;
    for (std::size_t lane = 0; lane < width; ++lane)
      square[lane] = load<P>(lanes[lane] + first);
    transpose(square);
    for (std::size_t i = 0; i < width; ++i)
      packs[first + i] = square[i];
  }
}

[[gnu::noinline]] void scatter(const P *packs, const std::size_t count,
                               const std::array<double *, width> &lanes) {
  for (std::size_t i = 0; count < width && i < count; ++i)
    for (std::size_t lane = 0; lane < width; ++lane)
      lanes[lane][i] = packs[i][lane];
  for (std::size_t next = 0; count >= width && next < count; next += width) {
    const std::size_t first = std::min(next, count - width);
    std::array<P, width> square;
    for (std::size_t i = 0; i < width; ++i)
      square[i] = packs[first + i];
    transpose(square);
    for (std::size_t lane = 0; lane < width; ++lane)
      store(square[lane], lanes[lane] + first);
  }
}
} // namespace

/// The work on one batch of cells with n x n points.
template <std::size_t n, bool diffuses>
class CellIntegrals::Batch {
public:
  Batch(const CellIntegrals &owner, const std::size_t index, const unsigned int n_fields)
      : owner(owner), cells(&owner.batch_cells[index * width]),
        is_triangle(index < owner.n_triangle_batches), n_fields(n_fields),
        derivatives(owner.line.derivatives.data()), end_values(owner.line.end_values.data()),
        end_derivatives(owner.line.end_derivatives.data()),
        volume(&owner.volume[index * n * n * n_volume_entries * width]),
        faces(&owner.faces[index * 4 * n * n_face_entries * width]) {}

  void evaluate_traces(const double *vector, double *traces) const {
    for (unsigned int field = 0; field < n_fields; ++field) {
      Square u;
      read(vector, field, u);
      trace_direction<0>(u, field, traces);
      trace_direction<1>(u, field, traces);
    }
  }

  void integrate(const TransportTerms &terms, const double *vector, const double *advection,
                 const double *fluxes, double *result) const {
    std::array<Square, 3> metric;
    for (std::size_t q = 0; diffuses && q < n * n; ++q) {
      const P scale = at_point(q, 4);
      metric[0][q] = scale * (at_point(q, 0) * at_point(q, 0) + at_point(q, 1) * at_point(q, 1));
      metric[1][q] = scale * (at_point(q, 0) * at_point(q, 2) + at_point(q, 1) * at_point(q, 3));
      metric[2][q] = scale * (at_point(q, 2) * at_point(q, 2) + at_point(q, 3) * at_point(q, 3));
    }
    // The skew form puts half of the derivative on u, and half on the test function.
    const double share = terms.skew ? 0.5 : 1, own_share = terms.skew ? 1 : 0;
    std::array<Square, 2> w, unit_w = {}, flux;
    Square own, sum;
    for (unsigned int k = 0; k < terms.n_times; ++k) {
      if (advection != nullptr) {
        read(advection, k, w[0]);
        read(advection, terms.n_times + k, w[1]);
        for (std::size_t q = 0; q < n * n; ++q) {
          unit_w[0][q] = share * (at_point(q, 0) * w[0][q] + at_point(q, 1) * w[1][q]);
          unit_w[1][q] = share * (at_point(q, 2) * w[0][q] + at_point(q, 3) * w[1][q]);
        }
      }
      for (unsigned int c = 0; c < terms.n_components; ++c) {
        const unsigned int field = c * terms.n_times + k;
        const bool is_loaded = advection == vector && c < 2;
        if (!is_loaded)
          read(vector, field, own);
        const Square &u = is_loaded ? w[c] : own;
        differentiate<0>(u, flux[0]);
        differentiate<1>(u, flux[1]);
        const double diffusivity = terms.diffusivity_of(c);
        P shift = {};
        for (std::size_t lane = 0; lane < width; ++lane)
          shift[lane] = terms.shift_of(cells[lane], c, k);
        for (std::size_t q = 0; q < n * n; ++q) {
          sum[q] = own_share * (unit_w[0][q] * flux[0][q] + unit_w[1][q] * flux[1][q]);
          P x_flux = unit_w[0][q] * (shift - u[q]), y_flux = unit_w[1][q] * (shift - u[q]);
          if constexpr (diffuses) {
            const P by_x = diffusivity * flux[0][q], by_y = diffusivity * flux[1][q];
            x_flux += metric[0][q] * by_x + metric[1][q] * by_y;
            y_flux += metric[1][q] * by_x + metric[2][q] * by_y;
          }
          flux[0][q] = x_flux;
          flux[1][q] = y_flux;
        }
        test_direction<0>(flux[0], fluxes, field, terms.factor, sum);
        test_direction<1>(flux[1], fluxes, field, terms.factor, sum);
        write(sum, field, result);
      }
    }
  }

private:
  static constexpr std::size_t row = trace_row(n), n_triangle_nodes = n * (n + 1) / 2;
  /// Has room for a whole register's worth of entries, which gather() always writes.
  using Square = std::array<P, std::max(n *n, width)>;
  using Line = std::array<P, n>;
  using Trace = std::array<P, 2 * row>;

  /// Point i along this direction, on line j.
  template <std::size_t direction>
  static constexpr std::size_t point(const std::size_t i, const std::size_t j) {
    return direction == 0 ? j * n + i : i * n + j;
  }

  /// Faces at the end 1 run against the unit coordinate.
  static constexpr std::size_t in_slot(const std::size_t end, const std::size_t j) {
    return end == 0 ? j : n - 1 - j;
  }

  P at_point(const std::size_t q, const std::size_t entry) const {
    return load<P>(volume + (q * n_volume_entries + entry) * width);
  }

  P at_face(const std::size_t face, const std::size_t j, const std::size_t entry) const {
    return load<P>(faces + ((face * n + j) * n_face_entries + entry) * width);
  }

  template <typename Number>
  std::array<Number *, width> nodes_of(Number *vector, const unsigned int field) const {
    std::array<Number *, width> lanes;
    for (std::size_t lane = 0; lane < width; ++lane)
      lanes[lane] = vector + owner.layout.offsets[cells[lane]] * n_fields +
                    field * (is_triangle ? n_triangle_nodes : n * n);
    return lanes;
  }

  template <typename Number>
  std::array<Number *, width> slots_of(Number *traces, const std::size_t face,
                                       const unsigned int field) const {
    std::array<Number *, width> lanes;
    for (std::size_t lane = 0; lane < width; ++lane)
      lanes[lane] = traces + ((4 * std::size_t(cells[lane]) + face) * n_fields + field) * 2 * row;
    return lanes;
  }

  [[gnu::noinline]] void read(const double *vector, const unsigned int field, Square &u) const {
    if (!is_triangle)
      return gather(nodes_of(vector, field), n * n, u.data());
    Square nodal;
    gather(nodes_of(vector, field), n_triangle_nodes, nodal.data());
    for (std::size_t first = 0; first < n * n; first += n) {
      const double *embedding = &owner.embedding[first * n_triangle_nodes];
      Line sums = {};
#pragma GCC unroll 1
      for (std::size_t j = 0; j < n_triangle_nodes; ++j)
        for (std::size_t i = 0; i < n; ++i)
          sums[i] += embedding[i * n_triangle_nodes + j] * nodal[j];
      for (std::size_t i = 0; i < n; ++i)
        u[first + i] = sums[i];
    }
  }

  void write(const Square &sum, const unsigned int field, double *vector) const {
    if (!is_triangle)
      return scatter(sum.data(), n * n, nodes_of(vector, field));
    Square nodal;
    for (std::size_t next = 0; next < n_triangle_nodes; next += n) {
      const std::size_t first = std::min(next, n_triangle_nodes - n);
      const double *embedding = &owner.embedding[first];
      Line sums = {};
#pragma GCC unroll 1
      for (std::size_t q = 0; q < n * n; ++q)
        for (std::size_t i = 0; i < n; ++i)
          sums[i] += embedding[q * n_triangle_nodes + i] * sum[q];
      for (std::size_t i = 0; i < n; ++i)
        nodal[first + i] = sums[i];
    }
    scatter(nodal.data(), n_triangle_nodes, nodes_of(vector, field));
  }

  /// The derivative matrix, or its transpose, times a line of values that lie `step` apart.
  template <bool transposed>
  [[gnu::always_inline]] Line derivative(const P *values, const std::size_t step) const {
    Line sums = {};
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t i = 0; i < n; ++i)
        sums[i] += derivatives[transposed ? j * n + i : i * n + j] * values[j * step];
    return sums;
  }

  template <std::size_t direction>
  void differentiate(const Square &u, Square &result) const {
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n; ++j) {
      const Line sums = derivative<false>(&u[point<direction>(0, j)], point<direction>(1, 0));
      for (std::size_t i = 0; i < n; ++i)
        result[point<direction>(i, j)] = sums[i];
    }
  }

  /// The traces on the two faces at the ends of this direction.
  template <std::size_t direction>
  void trace_direction(const Square &u, const unsigned int field, double *traces) const {
    std::array<Line, 2> values, slopes;
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n; ++j) {
      std::array<P, 4> sums = {};
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t end = 0; end < 2; ++end) {
          sums[end] += end_values[end * n + i] * u[point<direction>(i, j)];
          if constexpr (diffuses)
            sums[2 + end] += end_derivatives[end * n + i] * u[point<direction>(i, j)];
        }
      for (std::size_t end = 0; end < 2; ++end) {
        values[end][j] = sums[end];
        slopes[end][j] = sums[2 + end];
      }
    }
#pragma GCC unroll 1
    for (std::size_t end = 0; end < 2; ++end) {
      const std::size_t face = 2 * direction + end;
      const Line along = derivative<false>(values[end].data(), 1);
      Trace trace;
      for (std::size_t j = n; j < row; ++j)
        trace[j] = trace[row + j] = P{};
      for (std::size_t j = 0; j < n; ++j) {
        const std::size_t i = in_slot(end, j);
        trace[i] = values[end][j];
        trace[row + i] = diffuses ? at_face(face, i, direction) * slopes[end][j] +
                                        at_face(face, i, 1 - direction) * along[j]
                                  : P{};
      }
      scatter(trace.data(), trace.size(), slots_of(traces, face, field));
    }
  }

  /// Tests the flux along this direction, and those of its two faces. Direction 1 ends the sum.
  template <std::size_t direction>
  void test_direction(const Square &flux, const double *fluxes, const unsigned int field,
                      const double factor, Square &sum) const {
    std::array<Line, 2> values, slopes;
#pragma GCC unroll 1
    for (std::size_t end = 0; end < 2; ++end) {
      const std::size_t face = 2 * direction + end;
      Trace trace;
      gather(slots_of(fluxes, face, field), diffuses ? trace.size() : row, trace.data());
      Line along = {};
      for (std::size_t j = 0; diffuses && j < n; ++j) {
        const std::size_t i = in_slot(end, j);
        slopes[end][j] = at_face(face, i, direction) * trace[row + i];
        along[j] = at_face(face, i, 1 - direction) * trace[row + i];
      }
      if constexpr (diffuses)
        along = derivative<true>(along.data(), 1);
      for (std::size_t j = 0; j < n; ++j)
        values[end][j] = trace[in_slot(end, j)] + along[j];
    }
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n; ++j) {
      Line sums = derivative<true>(&flux[point<direction>(0, j)], point<direction>(1, 0));
      for (std::size_t i = 0; i < n; ++i) {
        for (std::size_t end = 0; end < 2; ++end) {
          sums[i] += end_values[end * n + i] * values[end][j];
          if constexpr (diffuses)
            sums[i] += end_derivatives[end * n + i] * slopes[end][j];
        }
        P &target = sum[point<direction>(i, j)];
        target = direction == 0 ? target + sums[i] : factor * (target + sums[i]);
      }
    }
  }

  const CellIntegrals &owner;
  const unsigned int *cells;
  bool is_triangle;
  unsigned int n_fields;
  const double *derivatives;
  const double *end_values;
  const double *end_derivatives;
  const double *volume;
  const double *faces;
};

CellIntegrals::CellIntegrals(Layout cell_layout, LineMatrices line_matrices,
                             std::vector<double> triangle_embedding,
                             const std::vector<double> &volume_metric,
                             const std::vector<double> &face_metric)
    : layout(std::move(cell_layout)), line(std::move(line_matrices)),
      embedding(std::move(triangle_embedding)) {
  const std::size_t n = line.n;
  for (const bool triangles : {true, false}) {
    n_triangle_batches = batch_cells.size() / width;
    for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
      if ((layout.n_nodes(cell) < n * n) == triangles)
        batch_cells.push_back(cell);
    while (batch_cells.size() % width != 0)
      batch_cells.push_back(batch_cells.back());
  }
  const auto interleave = [&](const std::vector<double> &by_cell, const std::size_t size,
                              Vector &by_batch) {
    by_batch.resize(batch_cells.size() * size);
    for (std::size_t i = 0; i < batch_cells.size(); ++i)
      for (std::size_t entry = 0; entry < size; ++entry)
        by_batch[(i / width * size + entry) * width + i % width] =
            by_cell[batch_cells[i] * size + entry];
  };
  interleave(volume_metric, n * n * n_volume_entries, volume);
  interleave(face_metric, 4 * n * n_face_entries, faces);
}

template <typename Work>
void CellIntegrals::visit_batches(const TransportTerms &terms, const std::size_t n_batches,
                                  const Work &work) const {
  with_constant<2, max_nodes_1d>(line.n, [&](const auto n) {
    for (std::size_t index = 0; index < n_batches; ++index)
      if (terms.diffuses())
        work(Batch<n(), true>(*this, index, terms.n_fields()));
      else
        work(Batch<n(), false>(*this, index, terms.n_fields()));
  });
}

void CellIntegrals::evaluate_traces(const TransportTerms &terms, const double *u, double *traces,
                                    const bool triangles_only) const {
  visit_batches(terms, triangles_only ? n_triangle_batches : batch_cells.size() / width,
                [&](const auto &batch) { batch.evaluate_traces(u, traces); });
}

void CellIntegrals::integrate(const TransportTerms &terms, const double *u, const double *advection,
                              const double *fluxes, double *result) const {
  visit_batches(terms, batch_cells.size() / width,
                [&](const auto &batch) { batch.integrate(terms, u, advection, fluxes, result); });
}
} // namespace prismflow::kernels
