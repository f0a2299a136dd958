#include "line_operators.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>
#include <numeric>

namespace prismflow::kernels {
namespace {
using P = Pack<double>;
constexpr std::size_t width = n_lanes<double>;
/// Where each lane's cell begins in an array.
using Lanes = std::array<std::size_t, width>;

/// Reads a register's worth of numbers from each lane into as many registers.
[[gnu::always_inline]] inline void gather_square(const double *array, const Lanes &lanes,
                                                 P *packs) {
  std::array<P, width> square;
  for (std::size_t lane = 0; lane < width; ++lane)
    square[lane] = load<P>(array + lanes[lane]);
  transpose(square);
  for (std::size_t i = 0; i < width; ++i)
    packs[i] = square[i];
}

[[gnu::always_inline]] inline void scatter_square(const P *packs, const Lanes &lanes,
                                                  double *array) {
  std::array<P, width> square;
  for (std::size_t i = 0; i < width; ++i)
    square[i] = packs[i];
  transpose(square);
  for (std::size_t lane = 0; lane < width; ++lane)
    store(square[lane], array + lanes[lane]);
}

/// The same for any count; at least a whole square is read.
[[gnu::always_inline]] inline void gather(const double *array, const Lanes lanes,
                                          const std::size_t count, P *packs) {
#pragma GCC unroll 1
  for (std::size_t first = 0; first + width < count; first += width)
    gather_square(array + first, lanes, packs + first);
  const std::size_t last = count - std::min(count, width);
  gather_square(array + last, lanes, packs + last);
}

[[gnu::always_inline]] inline void scatter(const P *packs, const std::size_t count,
                                           const Lanes lanes, double *array) {
  for (std::size_t i = 0; count < width && i < count; ++i)
    for (std::size_t lane = 0; lane < width; ++lane)
      array[lanes[lane] + i] = packs[i][lane];
#pragma GCC unroll 1
  for (std::size_t first = 0; first + width < count; first += width)
    scatter_square(packs + first, lanes, array + first);
  if (count >= width)
    scatter_square(packs + count - width, lanes, array + count - width);
}

/// Asks for one of the pieces of `size` numbers, in all lanes, that follow this address.
template <std::size_t size>
[[gnu::always_inline]] inline void prefetch(const double *first, const std::size_t piece) {
  constexpr std::size_t cache_line = 64 / sizeof(double);
#pragma GCC unroll 8
  for (std::size_t i = 0; i < size * width; i += cache_line)
    __builtin_prefetch(first + piece * size * width + i, 0, 2);
}

/// y = A x, where entry (i,j) of A is `matrix[i * row_step + j * column_step]`.
template <std::size_t n_rows, std::size_t n_columns, std::size_t row_step, std::size_t column_step>
[[gnu::noinline]] void apply_matrix(const double *matrix, const P *x, P *y) {
  // Enough sums to hide the latency of each, in groups as even as can be.
  constexpr std::size_t n_groups = (n_rows + 11) / 12, size = (n_rows + n_groups - 1) / n_groups;
#pragma GCC unroll 1
  for (std::size_t next = 0; next < n_rows; next += size) {
    const std::size_t first = std::min(next, n_rows - size);
    std::array<P, size> sums = {};
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n_columns; ++j)
      for (std::size_t i = 0; i < size; ++i)
        sums[i] += matrix[(first + i) * row_step + j * column_step] * x[j];
    for (std::size_t i = 0; i < size; ++i)
      y[first + i] = sums[i];
  }
}
} // namespace

/// The work on one batch of cells with n x n points.
template <std::size_t n, bool diffuses>
class CellIntegrals::Batch {
public:
  Batch(const CellIntegrals &owner, const std::size_t index, const unsigned int n_fields)
      : cells(&owner.batch_cells[index * width]), is_triangle(index < owner.n_triangle_batches),
        face_size(2 * row * n_fields), operators(owner.line_parts),
        embedding(owner.embedding.data()),
        volume(&owner.volume[index * n * n * n_volume_entries * width]),
        faces(&owner.faces[index * 4 * n * n_face_entries * width]) {
    for (std::size_t lane = 0; lane < width; ++lane) {
      nodes[lane] = owner.layout.at(cells[lane], n_fields);
      slots[lane] = 4 * face_size * cells[lane];
    }
  }

  void evaluate_traces(const unsigned int n_fields, const double *vector, double *traces) const {
    for (unsigned int field = 0; field < n_fields; ++field) {
      // The next batch mostly has the next cells.
      prefetch<n * n>(vector + nodes.back() + n * n * n_fields, field);
      prefetch<8 * row>(traces + slots.back() + 4 * face_size, field);
      if (field < 2)
        prefetch<2 * n * n_face_entries>(faces, 2 + field);
      Square u;
      read(vector, field, u);
      trace_direction<0>(u, traces + 2 * row * field);
      trace_direction<1>(u, traces + 2 * row * field);
    }
  }

  void integrate(const TransportTerms &terms, const double *vector, const double *advection,
                 const double *fluxes, double *result, double *totals) const {
    Coefficients at;
    for (std::size_t q = 0; diffuses && q < n * n; ++q) {
      const P scale = at_point(q, 4);
      at[q].xx = scale * (at_point(q, 0) * at_point(q, 0) + at_point(q, 1) * at_point(q, 1));
      at[q].xy = scale * (at_point(q, 0) * at_point(q, 2) + at_point(q, 1) * at_point(q, 3));
      at[q].yy = scale * (at_point(q, 2) * at_point(q, 2) + at_point(q, 3) * at_point(q, 3));
    }
    for (std::size_t q = 0; advection == nullptr && q < n * n; ++q)
      at[q].x_speed = at[q].y_speed = P{};
    // The skew form puts half of the derivative on u, and half on the test function.
    const double share = terms.factor * (terms.skew ? 0.5 : 1);
    std::array<Square, 2> w;
    Square own, sum;
    for (unsigned int k = 0; k < terms.n_times; ++k) {
      if (advection != nullptr) {
        read(advection, k, w[0]);
        read(advection, terms.n_times + k, w[1]);
        for (std::size_t q = 0; q < n * n; ++q) {
          const P x = share * w[0][q], y = share * w[1][q];
          at[q].x_speed = at_point(q, 0) * x + at_point(q, 1) * y;
          at[q].y_speed = at_point(q, 2) * x + at_point(q, 3) * y;
        }
      }
      for (unsigned int c = 0; c < terms.n_components; ++c) {
        const unsigned int field = c * terms.n_times + k;
        const bool is_loaded = advection == vector && c < 2;
        prefetch<n * n>(result + nodes.back() + n * n * terms.n_fields(), field);
        for (std::size_t entry = field; entry < n_volume_entries; entry += terms.n_fields())
          prefetch<n * n>(volume, n_volume_entries + entry);
        if (!is_loaded)
          read(vector, field, own);
        P shift = {};
        for (std::size_t lane = 0; lane < width; ++lane)
          shift[lane] = terms.shift_of(cells[lane], c, k);
        const P total = integrate_field(terms, c, at, is_loaded ? w[c] : own, shift,
                                        fluxes + 2 * row * field, sum);
        write(sum, field, result);
        for (std::size_t lane = 0; totals != nullptr && lane < width; ++lane)
          if (lane == 0 || cells[lane] != cells[lane - 1])
            totals[terms.pieces[cells[lane]] * terms.n_fields() + field] += total[lane];
      }
    }
  }

private:
  static constexpr std::size_t row = trace_row(n), n_triangle_nodes = n * (n + 1) / 2;
  using Operators = LineOperators<n>;
  using Line = typename Operators::Line;
  using Parts = typename Operators::Parts;
  /// Has room for a whole register's worth of entries, which gather() always writes.
  using Square = std::array<P, std::max(n *n, width)>;
  using Trace = std::array<P, 2 * row>;

  /// The metric of diffusion, and the advecting velocity, in unit coordinates.
  struct PointCoefficients {
    P xx, xy, yy, x_speed, y_speed;
  };

  using Coefficients = std::array<PointCoefficients, n * n>;

  /// Values and unit derivatives across the two faces at the ends of one direction.
  struct EndLines {
    std::array<Line, 2> values, slopes;
  };

  /// Point i along this direction, on line j.
  template <std::size_t direction>
  static constexpr std::size_t point(const std::size_t i, const std::size_t j) {
    return direction == 0 ? j * n + i : i * n + j;
  }

  template <std::size_t direction>
  [[gnu::always_inline]] static Parts split_line(const Square &u, const std::size_t j) {
    return Operators::split(&u[point<direction>(0, j)], point<direction>(1, 0));
  }

  /// Faces at the end 1 run against the unit coordinate.
  static constexpr std::size_t in_slot(const std::size_t end, const std::size_t j) {
    return end == 0 ? j : n - 1 - j;
  }

  P at_point(const std::size_t q, const std::size_t entry) const {
    return load<P>(volume + (q * n_volume_entries + entry) * width);
  }

  [[gnu::noinline]] void read(const double *vector, const unsigned int field, Square &u) const {
    if (!is_triangle)
      return gather(vector + field * n * n, nodes, n * n, u.data());
    Square nodal;
    gather(vector + field * n_triangle_nodes, nodes, n_triangle_nodes, nodal.data());
    apply_matrix<n * n, n_triangle_nodes, n_triangle_nodes, 1>(embedding, nodal.data(), u.data());
  }

  void write(const Square &sum, const unsigned int field, double *vector) const {
    if (!is_triangle)
      return scatter(sum.data(), n * n, nodes, vector + field * n * n);
    Square nodal;
    apply_matrix<n_triangle_nodes, n * n, 1, n_triangle_nodes>(embedding, sum.data(), nodal.data());
    scatter(nodal.data(), n_triangle_nodes, nodes, vector + field * n_triangle_nodes);
  }

  /// The traces on the two faces at the ends of this direction.
  template <std::size_t direction>
  void trace_direction(const Square &u, double *traces) const {
    EndLines ends;
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n; ++j) {
      const Operators line = operators.reloaded();
      const Parts parts = split_line<direction>(u, j);
      const auto values = line.end_values(parts), slopes = line.end_slopes(parts);
      for (std::size_t end = 0; end < 2; ++end) {
        ends.values[end][in_slot(end, j)] = values[end];
        if constexpr (diffuses)
          ends.slopes[end][in_slot(end, j)] = slopes[end];
      }
    }
    write_traces(direction, ends, traces);
  }

  [[gnu::noinline]] void write_traces(const std::size_t direction, const EndLines &ends,
                                      double *traces) const {
    const Lanes lanes = slots;
#pragma GCC unroll 1
    for (std::size_t end = 0; end < 2; ++end) {
      const Operators line = operators.reloaded();
      const std::size_t face = 2 * direction + end;
      const double *metric = faces + face * n * n_face_entries * width;
      double *slot = traces + face * face_size;
      const Line along = Operators::join(
          line.template derivative<false>(Operators::split(ends.values[end].data())));
      Trace trace = {};
      for (std::size_t i = 0; i < n; ++i) {
        trace[i] = ends.values[end][i];
        if constexpr (diffuses)
          trace[row + i] = load<P>(metric + 2 * i * width) * ends.slopes[end][i] +
                           load<P>(metric + (2 * i + 1) * width) * along[i];
      }
#pragma GCC unroll 16
      for (std::size_t first = 0; first < trace.size(); first += width)
        scatter_square(&trace[first], lanes, slot + first);
    }
  }

  /// The transpose of write_traces, times a factor.
  [[gnu::noinline]] void read_fluxes(const std::size_t direction, const double *fluxes,
                                     const double factor, EndLines &ends) const {
    const Lanes lanes = slots;
#pragma GCC unroll 1
    for (std::size_t end = 0; end < 2; ++end) {
      const Operators line = operators.reloaded();
      const std::size_t face = 2 * direction + end;
      const double *metric = faces + face * n * n_face_entries * width,
                   *slot = fluxes + face * face_size;
      Trace trace;
      Line along = {};
      if constexpr (diffuses) {
#pragma GCC unroll 16
        for (std::size_t first = row / width * width; first < row + n; first += width)
          gather_square(slot + first, lanes, &trace[first]);
        for (std::size_t i = 0; i < n; ++i) {
          const P flux = factor * trace[row + i];
          ends.slopes[end][i] = load<P>(metric + 2 * i * width) * flux;
          along[i] = load<P>(metric + (2 * i + 1) * width) * flux;
        }
        along = Operators::join(line.template derivative<true>(Operators::split(along.data())));
      }
#pragma GCC unroll 16
      for (std::size_t first = 0; first < n; first += width)
        gather_square(slot + first, lanes, &trace[first]);
      for (std::size_t i = 0; i < n; ++i)
        ends.values[end][i] = diffuses ? factor * trace[i] + along[i] : factor * trace[i];
    }
  }

  /// Tests the flux along line j, and those at its ends.
  [[gnu::always_inline]] static Line test_line(const Operators &line, const Parts &flux,
                                               const EndLines &ends, const std::size_t j) {
    Parts sums = line.template derivative<true>(flux);
    line.add_end_values(ends.values[0][j], ends.values[1][in_slot(1, j)], sums);
    if constexpr (diffuses)
      line.add_end_slopes(ends.slopes[0][j], ends.slopes[1][in_slot(1, j)], sums);
    return Operators::join(sums);
  }

  /// Returns the total of `sum`.
  [[gnu::noinline]] P integrate_field(const TransportTerms &terms, const unsigned int component,
                                      const Coefficients &at, const Square &u, const P shift,
                                      const double *fluxes, Square &sum) const {
    const double diffusivity = terms.factor * terms.diffusivity_of(component),
                 own_share = terms.skew ? 1 : 0;
    EndLines ends;
    read_fluxes(0, fluxes, terms.factor, ends);
    // The derivative by y, and then the flux along y.
    Square across;
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n; ++j) {
      const Operators line = operators.reloaded();
      const Line by_y = Operators::join(line.template derivative<false>(split_line<1>(u, j)));
      for (std::size_t i = 0; i < n; ++i)
        across[point<1>(i, j)] = by_y[i];
    }
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n; ++j) {
      const Operators line = operators.reloaded();
      Line along = Operators::join(line.template derivative<false>(split_line<0>(u, j)));
      for (std::size_t i = 0, q = point<0>(0, j); i < n; ++i, ++q) {
        const P by_x = along[i], by_y = across[q], carried = shift - u[q];
        sum[q] = at[q].x_speed * by_x + at[q].y_speed * by_y;
        along[i] = at[q].x_speed * carried;
        across[q] = at[q].y_speed * carried;
        if constexpr (diffuses) {
          along[i] += diffusivity * (at[q].xx * by_x + at[q].xy * by_y);
          across[q] += diffusivity * (at[q].xy * by_x + at[q].yy * by_y);
        }
      }
      const Line tested = test_line(line, Operators::split(along.data()), ends, j);
      for (std::size_t i = 0, q = point<0>(0, j); i < n; ++i, ++q)
        sum[q] = own_share * sum[q] + tested[i];
    }
    read_fluxes(1, fluxes, terms.factor, ends);
    P total = {};
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n; ++j) {
      const Operators line = operators.reloaded();
      const Line tested = test_line(line, split_line<1>(across, j), ends, j);
      P line_total = sum[point<1>(0, j)] += tested[0];
      for (std::size_t i = 1; i < n; ++i)
        line_total += sum[point<1>(i, j)] += tested[i];
      total += line_total;
    }
    return total;
  }

  const unsigned int *cells;
  bool is_triangle;
  /// The numbers in a slot of the traces.
  std::size_t face_size;
  Lanes nodes = {};
  Lanes slots = {};
  Operators operators;
  const double *embedding;
  const double *volume;
  /// At each point in the order of the trace, the factors in the normal derivative of the unit one
  /// across the face and of that along the trace.
  const double *faces;
};

CellIntegrals::CellIntegrals(Layout cell_layout, LineMatrices line,
                             std::vector<double> triangle_embedding,
                             const std::vector<double> &volume_metric,
                             const std::vector<double> &face_metric)
    : layout(std::move(cell_layout)), n_points(line.n), embedding(std::move(triangle_embedding)) {
  const std::size_t n = n_points;
  with_constant<2, max_nodes_1d>(
      n, [&](const auto size) { line_parts = LineOperators<size()>::tabulate(line); });
  for (const bool triangles : {true, false}) {
    n_triangle_batches = batch_cells.size() / width;
    for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
      if ((layout.n_nodes(cell) < n * n) == triangles)
        batch_cells.push_back(cell);
    while (batch_cells.size() % width != 0)
      batch_cells.push_back(batch_cells.back());
  }
  all_batches.resize(batch_cells.size() / width);
  std::iota(all_batches.begin(), all_batches.end(), 0);
  set_metric(volume_metric, face_metric);
}

void CellIntegrals::set_metric(const std::vector<double> &volume_metric,
                               const std::vector<double> &face_metric) {
  const std::size_t n = n_points;
  const auto interleave = [&](const std::size_t size, Vector &by_batch, const auto &entry_of) {
    by_batch.resize(batch_cells.size() * size);
    for (std::size_t i = 0; i < batch_cells.size(); ++i)
      for (std::size_t entry = 0; entry < size; ++entry)
        by_batch[(i / width * size + entry) * width + i % width] =
            entry_of(batch_cells[i] * size, entry);
  };
  interleave(n * n * n_volume_entries, volume,
             [&](const std::size_t first, const std::size_t entry) {
               return volume_metric[first + entry];
             });
  interleave(4 * n * n_face_entries, faces, [&](const std::size_t first, const std::size_t entry) {
    const std::size_t face = entry / (n * n_face_entries);
    const bool is_reversed = entry % 2 == 1 && face % 2 == 1;
    return (is_reversed ? -1 : 1) * face_metric[first + (entry ^ (face / 2))];
  });
}

std::vector<unsigned int> CellIntegrals::batches_of_cells() const {
  std::vector<unsigned int> batches(layout.n_cells());
  for (std::size_t i = 0; i < batch_cells.size(); ++i)
    batches[batch_cells[i]] = i / width;
  return batches;
}

void CellIntegrals::find_coefficients(const TransportTerms &terms, const unsigned int component,
                                      const double *advection, PointCoefficients &result) const {
  const std::size_t size = std::size_t(n_points) * n_points, n_face_points = 4UL * n_points;
  const double share = terms.skew ? 0.5 : 1, diffusivity = terms.diffusivity_of(component);
  result.skew = terms.skew;
  result.cells.resize(layout.n_cells() * size);
  result.faces.resize(layout.n_cells() * n_face_points);
  for (std::size_t i = 0; i < batch_cells.size(); ++i) {
    const unsigned int cell = batch_cells[i];
    const std::size_t n_nodes = layout.n_nodes(cell);
    const double *at = &volume[i / width * size * n_volume_entries * width + i % width];
    for (std::size_t q = 0; q < size; ++q, at += n_volume_entries * width) {
      std::array<double, 2> w = {};
      for (unsigned int d = 0; advection != nullptr && d < 2; ++d) {
        const double *nodal = advection + layout.at(cell, terms.n_fields(), d * terms.n_times);
        w[d] = n_nodes == size ? nodal[q] : dot(&embedding[q * n_nodes], nodal, n_nodes);
      }
      const double a = at[0], b = at[width], c = at[2 * width], d = at[3 * width],
                   scale = diffusivity * at[4 * width];
      result.cells[cell * size + q] = {{static_cast<float>(share * (a * w[0] + b * w[1])),
                                        static_cast<float>(share * (c * w[0] + d * w[1]))},
                                       {static_cast<float>(scale * (a * a + b * b)),
                                        static_cast<float>(scale * (a * c + b * d)),
                                        static_cast<float>(scale * (c * c + d * d))}};
    }
    at = &faces[i / width * n_face_points * n_face_entries * width + i % width];
    for (std::size_t j = 0; j < n_face_points; ++j, at += n_face_entries * width)
      result.faces[cell * n_face_points + j] = {
          static_cast<float>(at[0]), static_cast<float>(at[width]), {}, {}};
  }
}

template <typename Work>
void CellIntegrals::visit_batches(const TransportTerms &terms, const unsigned int *batches,
                                  const std::size_t n, const Work &work) const {
  const bool diffuses = terms.diffuses();
  with_constant<2, max_nodes_1d>(n_points, [&](const auto size) {
    for (std::size_t i = 0; i < n; ++i)
      if (diffuses)
        work(Batch<size(), true>(*this, batches[i], terms.n_fields()));
      else
        work(Batch<size(), false>(*this, batches[i], terms.n_fields()));
  });
}

void CellIntegrals::evaluate_traces(const TransportTerms &terms, const unsigned int *batches,
                                    const std::size_t n, const double *u, double *traces) const {
  visit_batches(terms, batches, n,
                [&](const auto &batch) { batch.evaluate_traces(terms.n_fields(), u, traces); });
}

void CellIntegrals::integrate(const TransportTerms &terms, const unsigned int *batches,
                              const std::size_t n, const double *u, const double *advection,
                              const double *fluxes, double *result, double *totals) const {
  visit_batches(terms, batches, n, [&](const auto &batch) {
    batch.integrate(terms, u, advection, fluxes, result, totals);
  });
}

void CellIntegrals::evaluate_traces(const TransportTerms &terms, const double *u, double *traces,
                                    const bool triangles_only) const {
  evaluate_traces(terms, all_batches.data(), triangles_only ? n_triangle_batches : n_batches(), u,
                  traces);
}

void CellIntegrals::integrate(const TransportTerms &terms, const double *u, const double *advection,
                              const double *fluxes, double *result) const {
  integrate(terms, all_batches.data(), n_batches(), u, advection, fluxes, result, nullptr);
}
} // namespace prismflow::kernels
