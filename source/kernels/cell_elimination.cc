#include "simd.h"

#include <prismflow/kernels/cell_elimination.h>
#include <prismflow/kernels/dense.h>

#include <algorithm>

namespace prismflow::kernels {
namespace {
constexpr std::size_t lanes = CellElimination::max_fields;
using F = Pack<float, lanes>;
using Turn = CellElimination::Link::Turn;

constexpr std::size_t whole_packs(const std::size_t n) { return (n + lanes - 1) / lanes * lanes; }

/// Calls put(i, row i of A x), for a matrix that is stored by rows, `stride` apart.
template <std::size_t n_rows, std::size_t n_columns, std::size_t first = 0, typename Put>
[[gnu::always_inline]] inline void product(const float *matrix, const std::size_t stride,
                                           const F *x, const Put &put) {
  // As many sums as the registers hold hide the latency of the additions.
  constexpr std::size_t most = register_bytes == 64   ? 16
                               : register_bytes == 32 ? 12
                                                      : 6,
                        n_left = n_rows - first, n_groups = (n_left + most - 1) / most,
                        height = (n_left + n_groups - 1) / n_groups,
                        end = first + n_left / height * height;
#pragma GCC unroll 1
  for (std::size_t top = first; top < end; top += height) {
    std::array<F, height> sums = {};
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n_columns; ++j)
#pragma GCC unroll 16
      for (std::size_t i = 0; i < height; ++i)
        sums[i] += matrix[(top + i) * stride + j] * x[j];
#pragma GCC unroll 16
    for (std::size_t i = 0; i < height; ++i)
      put(top + i, sums[i]);
  }
  if constexpr (end < n_rows)
    product<n_rows, n_columns, end>(matrix, stride, x, put);
}

/// Gauss-Jordan elimination on rows of whole packs. The symmetric part of a block is positive
/// definite, so it needs no pivoting.
template <std::size_t n>
void invert_block(float *matrix) {
  constexpr std::size_t stride = whole_packs(n);
  std::array<F, stride / lanes> pivot_row;
  for (std::size_t k = 0; k < n; ++k) {
    const float scale = 1 / matrix[k * stride + k];
    std::array<float, n> factors;
    for (std::size_t i = 0; i < n; ++i)
      factors[i] = std::exchange(matrix[i * stride + k], i == k ? 1.F : 0.F);
    for (std::size_t j = 0; j < pivot_row.size(); ++j)
      pivot_row[j] = scale * load<F>(matrix + k * stride + j * lanes);
#pragma GCC unroll 1
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0, at = i * stride; j < pivot_row.size(); ++j, at += lanes)
        store(load<F>(matrix + at) - factors[i] * pivot_row[j], matrix + at);
    store(pivot_row, matrix + k * stride);
  }
}

/// Keeps the compiler from joining loads into wider ones, which would wait for the stores before.
template <typename T>
[[gnu::always_inline]] inline F load_alone(const T *from) {
  if constexpr (sizeof(F) < register_bytes)
    return load_to_register<F>(from);
  else
    return load<F>(from);
}

[[gnu::always_inline]] inline void fetch(const void *first, const std::size_t n_bytes) {
  for (std::size_t i = 0; i < n_bytes; i += 64)
    __builtin_prefetch(static_cast<const char *>(first) + i, 0, 2);
}

/// Row i of the columns of the identity that begin with `first`.
F unit_row(const std::size_t i, const std::size_t first) {
  const F columns = F{0, 1, 2, 3, 4, 5, 6, 7} + static_cast<float>(first);
  return columns == static_cast<float>(i) ? F{} + 1 : F{};
}

/// Rows of whole packs, from a matrix that is stored by rows or, if `transposed`, by columns.
SimdVector<float> packed_rows(const std::vector<double> &matrix, const std::size_t n_rows,
                              const bool transposed) {
  const std::size_t n_columns = matrix.size() / std::max<std::size_t>(n_rows, 1);
  SimdVector<float> rows(n_rows * whole_packs(n_columns));
  for (std::size_t i = 0; i < n_rows; ++i)
    for (std::size_t j = 0; j < n_columns; ++j)
      rows[i * whole_packs(n_columns) + j] =
          static_cast<float>(matrix[transposed ? j * n_rows + i : i * n_columns + j]);
  return rows;
}
} // namespace

/// The work on one cell with n x n points.
template <std::size_t n>
class CellElimination::Cell {
public:
  static constexpr std::size_t size = n * n, stride = whole_packs(size),
                               n_triangle_nodes = n * (n + 1) / 2,
                               triangle_stride = whole_packs(n_triangle_nodes);
  using Square = std::array<F, stride>;

  Cell(CellElimination &owner, const std::size_t index)
      : owner(owner), index(index), links(&owner.links[4 * index]),
        inverse(&owner.inverses[index * size * stride]), derivatives(owner.derivatives.data()) {}

  void factorize(const float sigma) {
    if (owner.layout.n_nodes(index) == size)
      invert_square(sigma);
    else
      invert_triangle(sigma);
    for (std::size_t face = 0; face < 4; ++face)
      for (std::size_t first = 0; links[face].turn == Turn::later && first < 2 * n;
           first += lanes) {
        Trace trace;
        for (std::size_t i = 0; i < 2 * n; ++i)
          trace[i] = unit_row(i, first);
        Square load = {}, response;
        lift(face, flux(face, &FacePoint::other, trace), load);
        product<size, size>(inverse, stride, load.data(),
                            [&](const std::size_t i, const F sum) { response[i] = sum; });
        trace = trace_of(face, response.data());
        for (std::size_t i = 0; i < 2 * n; ++i)
          store(trace[i], complement(4 * index + face) + (i * whole_packs(2 * n) + first) / 2);
      }
  }

  /// The hardware does not foresee the order in which a product reads its matrix.
  [[gnu::always_inline]] void prefetch(const SimdVector<float> &values) const {
    fetch(inverse, size * stride * sizeof(float));
    fetch(&at(0, 0), 4 * n * sizeof(FacePoint));
    fetch(&values[index * size * lanes], size * sizeof(F));
  }

  void forward() {
    Square sum;
    for (std::size_t i = 0; i < size; ++i)
      sum[i] = load_alone(&owner.right_side[(index * size + i) * lanes]);
    subtract_neighbors(Turn::earlier, sum);
    F *u = solution();
    product<size, size>(inverse, stride, sum.data(),
                        [&](const std::size_t i, const F value) { u[i] = value; });
    publish(Turn::later);
  }

  void backward() {
    Square sum = {};
    if (F *u = solution(); subtract_neighbors(Turn::later, sum))
      product<size, size>(inverse, stride, sum.data(),
                          [&](const std::size_t i, const F value) { u[i] += value; });
    publish(Turn::earlier);
  }

private:
  using FacePoint = PointCoefficients::FacePoint;
  /// The values on a face, then the normal derivatives; or the factors of a test function's.
  using Trace = std::array<F, 2 * n>;

  /// Point i across a face, on the line that ends in its point j.
  static constexpr std::size_t point(const std::size_t face, const std::size_t i,
                                     const std::size_t j) {
    const std::size_t line = face % 2 == 0 ? j : n - 1 - j;
    return face < 2 ? line * n + i : i * n + line;
  }

  const FacePoint &at(const std::size_t face, const std::size_t j) const {
    return owner.coefficients.faces[(4 * index + face) * n + j];
  }

  double *complement(const std::size_t slot) const {
    return &owner.complements[slot * n * whole_packs(2 * n)];
  }

  double *trace_record(const std::size_t slot) const { return &owner.traces[slot * n * lanes]; }

  F *solution() const { return reinterpret_cast<F *>(&owner.solution[index * size * lanes]); }

  [[gnu::noinline]] Trace trace_of(const std::size_t face, const F *u) const {
    const float *values = &owner.end_values[face % 2 * n],
                *slopes = &owner.end_derivatives[face % 2 * n];
    const std::size_t step = point(face, 1, 0) - point(face, 0, 0);
    Trace trace;
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n; ++j) {
      const F *line = &u[point(face, 0, j)];
      F value = {}, slope = {};
      for (std::size_t i = 0; i < n; ++i) {
        value += values[i] * line[i * step];
        slope += slopes[i] * line[i * step];
      }
      trace[j] = value;
      trace[n + j] = at(face, j).across * slope;
    }
    product<n, n>(derivatives, n, trace.data(), [&](const std::size_t j, const F slope) {
      trace[n + j] += at(face, j).along * slope;
    });
    return trace;
  }

  /// Adds the transpose of trace_of().
  [[gnu::noinline]] void lift(const std::size_t face, const Trace &factors, Square &sum) const {
    const float *values = &owner.end_values[face % 2 * n],
                *slopes = &owner.end_derivatives[face % 2 * n];
    const std::size_t step = point(face, 1, 0) - point(face, 0, 0);
    std::array<F, n> along, tested;
    for (std::size_t j = 0; j < n; ++j)
      along[j] = at(face, j).along * factors[n + j];
    product<n, n>(derivatives + size, n, along.data(),
                  [&](const std::size_t j, const F value) { tested[j] = factors[j] + value; });
#pragma GCC unroll 1
    for (std::size_t j = 0; j < n; ++j) {
      F *line = &sum[point(face, 0, j)];
      const F value = tested[j], slope = at(face, j).across * factors[n + j];
      for (std::size_t i = 0; i < n; ++i)
        line[i * step] += values[i] * value + slopes[i] * slope;
    }
  }

  Trace flux(const std::size_t face, const PointCoefficients::Flux FacePoint::*side,
             const Trace &trace, const float factor = 1) const {
    Trace result;
    for (std::size_t j = 0; j < n; ++j) {
      const PointCoefficients::Flux &own = at(face, j).*side;
      result[j] = factor * (own.by_value * trace[j] + own.by_slope * trace[n + j]);
      result[n + j] = factor * own.symmetry * trace[j];
    }
    return result;
  }

  /// Returns whether there are any.
  bool subtract_neighbors(const Turn turn, Square &sum) const {
    bool has_any = false;
    for (std::size_t face = 0; face < 4; ++face)
      if (links[face].turn == turn) {
        Trace trace;
        for (std::size_t i = 0; i < 2 * n; ++i)
          trace[i] = load_alone(trace_record(links[face].slot) + i * lanes / 2);
        lift(face, flux(face, &FacePoint::other, trace, -1), sum);
        has_any = true;
      }
    return has_any;
  }

  void publish(const Turn turn) const {
    for (std::size_t face = 0; face < 4; ++face)
      if (links[face].turn == turn) {
        const Trace trace = trace_of(face, solution());
        for (std::size_t i = 0; i < 2 * n; ++i)
          store(load_alone(&trace[i]), trace_record(4 * index + face) + i * lanes / 2);
      }
  }

  /// sum = D u.
  [[gnu::noinline]] void apply_block(const float sigma, const Square &u, Square &sum) const {
    std::array<Square, 2> slopes;
    const auto along_lines = [&](const float *matrix, const Square &from, const std::size_t d,
                                 const auto &put) {
#pragma GCC unroll 1
      for (std::size_t j = 0; j < n; ++j) {
        std::array<F, n> line;
        for (std::size_t i = 0; i < n; ++i)
          line[i] = from[point(2 * d, i, j)];
        product<n, n>(matrix, n, line.data(),
                      [&](const std::size_t i, const F value) { put(point(2 * d, i, j), value); });
      }
    };
    for (std::size_t d = 0; d < 2; ++d)
      along_lines(derivatives, u, d,
                  [&](const std::size_t q, const F slope) { slopes[d][q] = slope; });
    const float own_share = owner.coefficients.skew ? 1 : 0;
    for (std::size_t q = 0; q < size; ++q) {
      const auto &[speeds, metric, reaction] = owner.coefficients.cells[index * size + q];
      const F by_x = slopes[0][q], by_y = slopes[1][q];
      sum[q] = (sigma * owner.weights[index * size + q] + reaction) * u[q] +
               own_share * (speeds[0] * by_x + speeds[1] * by_y);
      slopes[0][q] = metric[0] * by_x + metric[1] * by_y - speeds[0] * u[q];
      slopes[1][q] = metric[1] * by_x + metric[2] * by_y - speeds[1] * u[q];
    }
    for (std::size_t d = 0; d < 2; ++d)
      along_lines(derivatives + size, slopes[d], d,
                  [&](const std::size_t q, const F value) { sum[q] += value; });

    for (std::size_t face = 0; face < 4; ++face) {
      const Trace trace = trace_of(face, u.data());
      Trace factors = flux(face, &FacePoint::own, trace);
      if (links[face].turn == Turn::earlier) {
        const auto matrix =
            load<std::array<float, 2 * n * whole_packs(2 * n)>>(complement(links[face].slot));
        Trace echo;
        product<2 * n, 2 * n>(matrix.data(), whole_packs(2 * n), trace.data(),
                              [&](const std::size_t i, const F value) { echo[i] = value; });
        echo = flux(face, &FacePoint::other, echo);
        for (std::size_t i = 0; i < 2 * n; ++i)
          factors[i] -= echo[i];
      }
      lift(face, factors, sum);
    }
  }

  void invert_square(const float sigma) {
    Square columns, image;
    for (std::size_t first = 0; first < size; first += lanes) {
      for (std::size_t i = 0; i < size; ++i)
        columns[i] = unit_row(i, first);
      apply_block(sigma, columns, image);
      for (std::size_t i = 0; i < size; ++i)
        store(image[i], inverse + i * stride + first);
    }
    invert_block<size>(inverse);
  }

  /// Keeps E (E^T D E)^-1 E^T.
  void invert_triangle(const float sigma) {
    float *block = owner.block.data();
    Square columns, image;
    for (std::size_t first = 0; first < n_triangle_nodes; first += lanes) {
      for (std::size_t i = 0; i < size; ++i)
        columns[i] = load<F>(&owner.embedding[i * triangle_stride + first]);
      apply_block(sigma, columns, image);
      product<n_triangle_nodes, size>(owner.restriction.data(), stride, image.data(),
                                      [&](const std::size_t i, const F sum) {
                                        store(sum, block + i * triangle_stride + first);
                                      });
    }
    invert_block<n_triangle_nodes>(block);
    for (std::size_t first = 0; first < size; first += lanes) {
      for (std::size_t i = 0; i < n_triangle_nodes; ++i)
        columns[i] = load<F>(&owner.restriction[i * stride + first]);
      product<n_triangle_nodes, n_triangle_nodes>(
          block, triangle_stride, columns.data(),
          [&](const std::size_t i, const F sum) { image[i] = sum; });
      product<size, n_triangle_nodes>(
          owner.embedding.data(), triangle_stride, image.data(),
          [&](const std::size_t i, const F sum) { store(sum, inverse + i * stride + first); });
    }
  }

  CellElimination &owner;
  std::size_t index;
  const Link *links;
  float *inverse;
  /// The matrix, and then its transpose.
  const float *derivatives;
};

CellElimination::CellElimination(Layout cell_layout, const LineMatrices &line,
                                 const std::vector<double> &triangle_values,
                                 const std::vector<double> &point_weights,
                                 std::vector<Link> slot_links, const std::size_t n_ghost_slots)
    : layout(std::move(cell_layout)), n_points(line.n), links(std::move(slot_links)),
      derivatives(line.derivatives.begin(), line.derivatives.end()),
      end_values(line.end_values.begin(), line.end_values.end()),
      end_derivatives(line.end_derivatives.begin(), line.end_derivatives.end()),
      weights(point_weights.begin(), point_weights.end()), right_side(weights.size() * lanes),
      solution(right_side.size()) {
  const std::size_t size = n_points * n_points, n_nodes = triangle_values.size() / size;
  for (std::size_t i = 0; i < size; ++i)
    derivatives.push_back(derivatives[i % n_points * n_points + i / n_points]);
  complements.resize((links.size() + n_ghost_slots) * complement_size());
  traces.resize((links.size() + n_ghost_slots) * trace_size());
  inverses.resize(weights.size() * whole_packs(size));
  block.resize(n_nodes * whole_packs(n_nodes));

  std::vector<double> gram(n_nodes * n_nodes), pseudo_inverse(n_nodes * size);
  for (std::size_t q = 0; q < size; ++q)
    for (std::size_t i = 0; i < n_nodes; ++i)
      combine(triangle_values[q * n_nodes + i], &triangle_values[q * n_nodes], 1,
              &gram[i * n_nodes], n_nodes);
  invert(gram.data(), n_nodes);
  for (std::size_t i = 0; i < pseudo_inverse.size(); ++i)
    pseudo_inverse[i] =
        dot(&gram[i / size * n_nodes], &triangle_values[i % size * n_nodes], n_nodes);
  embedding = packed_rows(triangle_values, size, false);
  restriction = packed_rows(triangle_values, n_nodes, true);
  to_nodes = packed_rows(pseudo_inverse, n_nodes, false);
  from_nodes = packed_rows(pseudo_inverse, size, true);
}

std::size_t CellElimination::complement_size() const {
  return n_points * whole_packs(2 * n_points);
}

std::size_t CellElimination::trace_size() const { return n_points * lanes; }

void CellElimination::factorize(const double sigma, const Cells &cells) {
  with_constant<2, max_nodes_1d>(n_points, [&](const auto n) {
    for (const unsigned int cell : cells)
      Cell<n()>(*this, cell).factorize(static_cast<float>(sigma));
  });
}

void CellElimination::forward(const Cells &cells) {
  with_constant<2, max_nodes_1d>(n_points, [&](const auto n) {
    for (std::size_t i = 0; i < cells.size(); ++i) {
      Cell<n()>(*this, cells[std::min(i + 1, cells.size() - 1)]).prefetch(right_side);
      Cell<n()>(*this, cells[i]).forward();
    }
  });
}

void CellElimination::backward(const Cells &cells) {
  with_constant<2, max_nodes_1d>(n_points, [&](const auto n) {
    for (std::size_t i = cells.size(); i-- > 0;) {
      Cell<n()>(*this, cells[i > 0 ? i - 1 : 0]).prefetch(solution);
      Cell<n()>(*this, cells[i]).backward();
    }
  });
}

void CellElimination::read(const unsigned int n_fields, const unsigned int first,
                           const unsigned int count, const double factor, const double *b) {
  with_constant<2, max_nodes_1d>(n_points, [&](const auto n) {
    using Sizes = Cell<n()>;
    typename Sizes::Square nodal;
    for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
      const std::size_t n_nodes = layout.n_nodes(cell);
      const double *values = b + layout.at(cell, n_fields, first);
      for (std::size_t i = 0; i < n_nodes; i += lanes) {
        std::array<F, lanes> square;
#pragma GCC unroll 8
        for (std::size_t field = 0; field < lanes; ++field)
          square[field] =
              field < count
                  ? __builtin_convertvector(
                        factor * load<Pack<double, lanes>>(values + field * n_nodes + i), F)
                  : F{};
        transpose(square);
        store(square, &nodal[i]);
      }
      float *target = &right_side[cell * Sizes::size * lanes];
      if (n_nodes == Sizes::size)
        std::memcpy(target, nodal.data(), Sizes::size * sizeof(F));
      else
        product<Sizes::size, Sizes::n_triangle_nodes>(
            from_nodes.data(), Sizes::triangle_stride, nodal.data(),
            [&](const std::size_t i, const F sum) { store(sum, target + i * lanes); });
    }
  });
}

void CellElimination::add_mass_times_solution(const TimeMatrix &mixing,
                                              const unsigned int n_components) {
  const std::size_t n = mixing.n_rows, count = n_components * n;
  std::array<F, lanes> columns = {};
  for (std::size_t field = 0; field < count; ++field)
    for (std::size_t k = 0; k < n; ++k)
      columns[field][field / n * n + k] =
          static_cast<float>(mixing.factor * mixing.entries[k * n + field % n]);
  for (std::size_t q = 0; q < weights.size(); ++q) {
    F sum = {};
    for (std::size_t field = 0; field < lanes; ++field)
      sum += columns[field] * solution[q * lanes + field];
    store(load<F>(&right_side[q * lanes]) + weights[q] * sum, &right_side[q * lanes]);
  }
}

void CellElimination::write(const unsigned int n_fields, const unsigned int first,
                            const unsigned int count, const double factor, double *x) const {
  with_constant<2, max_nodes_1d>(n_points, [&](const auto n) {
    using Sizes = Cell<n()>;
    typename Sizes::Square points = {}, nodal = {};
    std::array<std::array<float, Sizes::stride>, lanes> fields;
    for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
      const std::size_t n_nodes = layout.n_nodes(cell);
      std::memcpy(points.data(), &solution[cell * Sizes::size * lanes], Sizes::size * sizeof(F));
      if (n_nodes < Sizes::size)
        product<Sizes::n_triangle_nodes, Sizes::size>(
            to_nodes.data(), Sizes::stride, points.data(),
            [&](const std::size_t i, const F sum) { nodal[i] = sum; });
      for (std::size_t i = 0; i < n_nodes; i += lanes) {
        auto square = load<std::array<F, lanes>>(&(n_nodes < Sizes::size ? nodal : points)[i]);
        transpose(square);
#pragma GCC unroll 8
        for (std::size_t field = 0; field < lanes; ++field)
          store(square[field], &fields[field][i]);
      }
      double *values = x + layout.at(cell, n_fields, first);
      for (std::size_t field = 0; field < count; ++field, values += n_nodes)
        for (std::size_t i = 0; i < n_nodes; ++i)
          values[i] = factor * fields[field][i];
    }
  });
}
} // namespace prismflow::kernels
