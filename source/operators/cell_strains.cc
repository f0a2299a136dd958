#include "operators/cell_strains.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/transport.h>

namespace prismflow {
namespace {
/// By rows: the values of a function of Q_p on the four faces, from those at the points.
std::vector<double> face_values(const kernels::LineMatrices &line) {
  const std::size_t n = line.n;
  std::vector<double> matrix(4 * n * n * n);
  for (std::size_t face = 0; face < 4; ++face)
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t i = 0, along = face % 2 == 0 ? j : n - 1 - j; i < n; ++i)
        matrix[(face * n + j) * n * n + (face < 2 ? along * n + i : i * n + along)] =
            line.end_values[face % 2 * n + i];
  return matrix;
}

/// A B for matrices that are stored by rows, where B has n rows.
std::vector<double> matrix_product(const std::vector<double> &a, const std::vector<double> &b,
                                   const std::size_t n) {
  const std::size_t n_columns = b.size() / n;
  std::vector<double> c(a.size() / n * n_columns);
  for (std::size_t at = 0; at < a.size(); ++at)
    if (a[at] != 0)
      kernels::combine(a[at], &b[at % n * n_columns], 1, &c[at / n * n_columns], n_columns);
  return c;
}
} // namespace

CellStrains::CellStrains(const Discretization &discretization, const DualGeometry &geometry,
                         const DualMetric &metric)
    : rows{padded<double>(discretization.n_points_1d() * discretization.n_points_1d()),
           discretization.mesh.is_revolved(), discretization.has_swirl()},
      face_stride(padded<double>(4 * discretization.n_points_1d())), discretization(discretization),
      n_points(discretization.n_points_1d() * discretization.n_points_1d()),
      height((rows.is_revolved ? 3 : 2) * rows.stride + face_stride),
      point_weights(discretization.mesh.n_owned_cells * rows.stride),
      metrics(kernels::StrainRows::n_metric_rows * point_weights.size()),
      work(rows.n_directions() * discretization.n_times() * height) {
  std::vector<double> identity(n_points * n_points);
  for (std::size_t q = 0; q < n_points; ++q)
    identity[q * (n_points + 1)] = 1;
  const std::size_t n = discretization.n_points_1d();
  quadrilateral = tabulate(identity, gauss_rule(Shape::quadrilateral, n).weights);
  triangle = tabulate(geometry.triangle_values, gauss_rule(Shape::triangle, n).weights);

  for (std::size_t at = 0; at < geometry.weights.size(); ++at) {
    const std::size_t cell = at / n_points, q = at % n_points;
    const double *cofactors = &metric.volume[at * kernels::CellIntegrals::n_volume_entries];
    double *own = &metrics[cell * kernels::StrainRows::n_metric_rows * rows.stride + q];
    point_weights[cell * rows.stride + q] = geometry.weights[at];
    for (std::size_t row = 0; row < 4; ++row)
      own[row * rows.stride] = cofactors[row] / geometry.weights[at];
    own[4 * rows.stride] = rows.is_revolved ? 1 / geometry.points[at].y : 0;
  }
}

CellStrains::Matrices CellStrains::tabulate(const std::vector<double> &values,
                                            const std::vector<double> &weights) const {
  const std::size_t n = discretization.n_points_1d(), n_nodes = values.size() / n_points;
  const kernels::LineMatrices line = line_matrices(n);
  const std::vector<double> traces = matrix_product(face_values(line), values, n_points);
  Matrices result = {Vector(height * n_nodes), Vector(face_stride * n_points),
                     Vector(rows.stride * 4 * n), Vector(face_stride * n_points)};
  for (std::size_t node = 0; node < n_nodes; ++node) {
    double *column = &result.evaluation[node * height];
    for (std::size_t q = 0; q < n_points; ++q) {
      for (std::size_t l = 0, i = q % n, j = q / n; l < n; ++l) {
        column[q] += line.derivatives[i * n + l] * values[(j * n + l) * n_nodes + node];
        column[rows.stride + q] +=
            line.derivatives[j * n + l] * values[(l * n + i) * n_nodes + node];
      }
      if (rows.is_revolved)
        column[2 * rows.stride + q] = values[q * n_nodes + node];
    }
    for (std::size_t j = 0; j < 4 * n; ++j)
      column[height - face_stride + j] = traces[j * n_nodes + node];
  }

  // Values at the points reach the faces through their projection onto the shape functions.
  std::vector<double> tests(values.size());
  for (std::size_t at = 0; at < values.size(); ++at)
    tests[at % n_nodes * n_points + at / n_nodes] = weights[at / n_nodes] * values[at];
  std::vector<double> inverse_mass = matrix_product(tests, values, n_points);
  kernels::invert(inverse_mass.data(), n_nodes);
  const std::vector<double> reach =
      matrix_product(matrix_product(traces, inverse_mass, n_nodes), tests, n_nodes);
  for (std::size_t j = 0; j < 4 * n; ++j) {
    double total = 0;
    for (std::size_t q = 0; q < n_points; ++q) {
      const double entry = reach[j * n_points + q];
      result.extrapolation[q * face_stride + j] = result.lifting[j * rows.stride + q] = entry;
      total += result.averaging[q * face_stride + j] = entry * entry / weights[q];
    }
    for (std::size_t q = 0; q < n_points; ++q)
      result.averaging[q * face_stride + j] /= total;
  }
  return result;
}

kernels::MatrixView<double> CellStrains::evaluation(const unsigned int cell) const {
  return {of(cell).evaluation.data(), height, discretization.velocity_layout().n_nodes(cell),
          height};
}

std::array<double *, 3> CellStrains::slopes(const unsigned int k) {
  std::array<double *, 3> columns = {};
  for (std::size_t d = 0; d < rows.n_directions(); ++d)
    columns[d] = &work[(d * discretization.n_times() + k) * height];
  return columns;
}

double *CellStrains::on_faces(const std::size_t direction, const unsigned int k) {
  return &work[(direction * discretization.n_times() + k + 1) * height - face_stride];
}

void CellStrains::read(const unsigned int cell, const double *u) {
  const Layout &layout = discretization.velocity_layout();
  const std::size_t n_times = discretization.n_times();
  for (std::size_t d = 0; d < rows.n_directions(); d += 2)
    kernels::multiply(evaluation(cell),
                      u + layout.at(cell, discretization.n_fields(), component(d) * n_times),
                      layout.n_nodes(cell), 1, (2 - d / 2) * n_times, &work[d * n_times * height]);
}

void CellStrains::write(const unsigned int cell, const double factor, double *result) const {
  const Layout &layout = discretization.velocity_layout();
  const std::size_t n_times = discretization.n_times();
  for (std::size_t d = 0; d < rows.n_directions(); d += 2)
    kernels::add_transposed_product(
        evaluation(cell), &work[d * n_times * height], (2 - d / 2) * n_times, factor,
        result + layout.at(cell, discretization.n_fields(), component(d) * n_times),
        layout.n_nodes(cell));
}

void CellStrains::find_strains(const unsigned int cell, const unsigned int k, double *strains) {
  rows.evaluate(metric(cell), slopes(k), strains);
}

void CellStrains::test(const unsigned int cell, const unsigned int k, const double *stress) {
  rows.test(metric(cell), stress, slopes(k));
}

void CellStrains::extrapolate(const unsigned int cell, const std::size_t n, const double *inside,
                              double *outside) const {
  kernels::multiply<double>({of(cell).extrapolation.data(), face_stride, n_points, face_stride},
                            inside, rows.stride, 1, n, outside);
}

void CellStrains::lift(const unsigned int cell, const std::size_t n, const double *outside,
                       double *inside) const {
  kernels::multiply<double>(
      {of(cell).lifting.data(), rows.stride, 4 * discretization.n_points_1d(), rows.stride},
      outside, face_stride, 1, n, inside);
}

void CellStrains::average(const unsigned int cell, const double *inside, double *outside) const {
  kernels::multiply<double>({of(cell).averaging.data(), face_stride, n_points, face_stride}, inside,
                            rows.stride, 1, 1, outside);
}
} // namespace prismflow
