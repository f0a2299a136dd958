#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/quadrature_defect.h>

namespace prismflow {
QuadratureDefect::QuadratureDefect(const unsigned int degree)
    : p(degree), rule(gauss_rule(Shape::quadrilateral, p + 1)), n(rule.points.size()),
      n_polynomials((p + 1) * (p + 2) / 2) {}

void QuadratureDefect::reinit(const CellMap &map, const std::function<double(Vec2)> &weight) {
  const std::size_t stride = padded<double>(n);
  const Vec2 middle = map({0.5, 0.5});
  const Jacobian2 frame = map.jacobian({0.5, 0.5});
  std::vector<Vec2> coordinates(n);
  mass.resize(n);
  for (std::size_t i = 0; i < n; ++i) {
    const Vec2 point = map(rule.points[i]);
    coordinates[i] = frame.solve(point - middle);
    mass[i] =
        rule.weights[i] * map.jacobian(rule.points[i]).determinant() * (weight ? weight(point) : 1);
  }

  // Arnoldi's process: x or y times a polynomial of one degree less, made orthonormal to all
  // before.
  polynomials.assign(n_polynomials * stride, 0.);
  defects.assign(n_polynomials * stride, 0.);
  for (std::size_t degree = 0, k = 0; degree <= p; ++degree)
    for (std::size_t j = 0; j <= degree; ++j, ++k) {
      double *next = &polynomials[k * stride];
      const double *parent = next - (degree + (j == degree && k > 0 ? 1 : 0)) * stride;
      for (std::size_t i = 0; i < n; ++i)
        next[i] = k == 0 ? 1 : coordinates[i][j == degree ? 1 : 0] * parent[i];
      for (std::size_t l = 0; l < k; ++l)
        kernels::combine(-kernels::dot(&defects[l * stride], next, stride),
                         &polynomials[l * stride], 1, next, stride);
      std::transform(next, next + n, mass.begin(), &defects[k * stride], std::multiplies<>());
      const double scale = 1 / std::sqrt(kernels::dot(&defects[k * stride], next, stride));
      for (double *column : {next, &defects[k * stride]})
        kernels::combine(scale, column, 0, column, stride);
    }
}

void QuadratureDefect::add_rule(const Vector &values, const std::vector<double> &weights) {
  const std::size_t n_points = weights.size(), stride = padded<double>(n);
  const kernels::MatrixView<double> functions = {values.data(), n, n_points, n};
  first_scratch.assign(n_polynomials * n_points, 0.);
  kernels::add_transposed_product<double>(functions, polynomials.data(), n_polynomials, 1,
                                          first_scratch.data(), n_points);
  for (std::size_t first = 0; first < first_scratch.size(); first += n_points)
    std::transform(weights.begin(), weights.end(), &first_scratch[first], &first_scratch[first],
                   std::multiplies<>());
  second_scratch.resize(n_polynomials * stride);
  kernels::multiply<double>(functions, first_scratch.data(), n_points, 1, n_polynomials,
                            second_scratch.data());
  kernels::combine(-1, second_scratch.data(), 1, defects.data(), defects.size());
}

void QuadratureDefect::correct(double *integrals, const std::size_t stride,
                               const std::size_t n_vectors) {
  const std::size_t height = padded<double>(n);
  second_scratch.assign(n_vectors * height, 0.);
  for (std::size_t v = 0; v < n_vectors; ++v)
    std::copy_n(integrals + v * stride, n, &second_scratch[v * height]);
  first_scratch.assign(n_vectors * n_polynomials, 0.);
  kernels::add_transposed_product<double>({polynomials.data(), n, n_polynomials, height},
                                          second_scratch.data(), n_vectors, 1, first_scratch.data(),
                                          n_polynomials);
  kernels::multiply<double>({defects.data(), n, n_polynomials, height}, first_scratch.data(),
                            n_polynomials, 1, n_vectors, second_scratch.data());
  for (std::size_t v = 0; v < n_vectors; ++v)
    kernels::combine(1, &second_scratch[v * height], 1, integrals + v * stride, n);
}
} // namespace prismflow
