#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/mass.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
/// The n x n matrix of the weighted products of the columns of `values`, which is stored by rows.
Vector gram_matrix(const std::vector<double> &values, const double *weights, const std::size_t n) {
  Vector products(n * n);
  for (std::size_t q = 0; q < values.size() / n; ++q)
    for (std::size_t i = 0; i < n; ++i)
      kernels::combine(weights[q] * values[q * n + i], &values[q * n], 1, &products[i * n], n);
  return products;
}
} // namespace

VelocityMass::VelocityMass(const Discretization &discretization, const DualGeometry &geometry)
    : layout(discretization.velocity_layout()), geometry(geometry),
      n_points(discretization.n_points_1d() * discretization.n_points_1d()) {
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
    const std::size_t n = layout.n_nodes(cell);
    const double *weights = &geometry.weights[cell * n_points];
    if (n == n_points) {
      matrix.diagonal.insert(matrix.diagonal.end(), weights, weights + n);
      continue;
    }
    matrix.diagonal.insert(matrix.diagonal.end(), n,
                           discretization.mesh.cells[cell].area / static_cast<double>(n));
    Vector block = gram_matrix(geometry.triangle_values, weights, n);
    matrix.triangles.insert(matrix.triangles.end(), block.begin(), block.end());
    kernels::invert(block.data(), n);
    inverse.triangles.insert(inverse.triangles.end(), block.begin(), block.end());
  }
  for (const double weight : matrix.diagonal)
    inverse.diagonal.push_back(1 / weight);
  for (Blocks *blocks : {&matrix, &inverse}) {
    blocks->diagonal.shrink_to_fit();
    blocks->triangles.shrink_to_fit();
  }
}

void VelocityMass::multiply(const Blocks &blocks, const unsigned int n_fields, const double factor,
                            const double *x, double *y) const {
  kernels::scale_nodes(layout, n_fields, factor, blocks.diagonal.data(), x, y);
  const std::size_t n = geometry.triangle_values.size() / n_points;
  std::array<double, 3 * (max_time_degree + 1) * padded<double>(PlaneBasis::max_size)> product;
  for (std::size_t e = 0; e < geometry.boundary.size(); ++e) {
    const std::size_t first = layout.at(geometry.boundary[e].cell, n_fields);
    kernels::multiply<double>({&blocks.triangles[e * n * n], n, n, n}, x + first, n, 1, n_fields,
                              product.data());
    for (unsigned int field = 0; field < n_fields; ++field)
      kernels::combine(factor, &product[field * padded<double>(n)], 0, y + first + field * n, n);
  }
}

void VelocityMass::apply_cell_inverse(const unsigned int cell, const double *x, double *y) const {
  const std::size_t n = layout.n_nodes(cell);
  if (n == n_points) {
    std::transform(x, x + n, &inverse.diagonal[layout.at(cell, 1)], y, std::multiplies<>());
    return;
  }
  const std::size_t e =
      std::partition_point(geometry.boundary.begin(), geometry.boundary.end(),
                           [&](const BoundaryEdge &edge) { return edge.cell < cell; }) -
      geometry.boundary.begin();
  for (std::size_t i = 0; i < n; ++i)
    y[i] = kernels::dot(&inverse.triangles[(e * n + i) * n], x, n);
}

void VelocityMass::add_integrals(const unsigned int cell, const double *point_values,
                                 double *integrals) const {
  const std::size_t n = layout.n_nodes(cell);
  for (std::size_t q = 0; q < n_points; ++q)
    if (const double value = geometry.weights[cell * n_points + q] * point_values[q]; n == n_points)
      integrals[q] += value;
    else
      kernels::combine(value, &geometry.triangle_values[q * n], 1, integrals, n);
}

void VelocityMass::evaluate(const unsigned int cell, const double *nodal_values,
                            double *point_values) const {
  const std::size_t n = layout.n_nodes(cell);
  for (std::size_t q = 0; q < n_points; ++q)
    point_values[q] = n == n_points
                          ? nodal_values[q]
                          : kernels::dot(&geometry.triangle_values[q * n], nodal_values, n);
}

PressureMass::PressureMass(const Discretization &discretization)
    : discretization(discretization),
      function_integrals(assemble_pressure_integrals(discretization)) {
  const PlaneBasis &basis = discretization.pressure_basis();
  const std::size_t m = basis.size();
  const PlaneRule rule = gauss_rule(Shape::triangle, basis.degree() + 1);
  std::vector<double> values(rule.points.size() * m);
  for (std::size_t q = 0; q < rule.points.size(); ++q)
    basis.evaluate(rule.points[q], &values[q * m]);
  unit_inverse = gram_matrix(values, rule.weights.data(), m);
  kernels::invert(unit_inverse.data(), m);
  for (std::size_t first = 0; first < function_integrals.size(); first += m)
    areas.push_back(
        std::accumulate(&function_integrals[first], &function_integrals[first] + m, 0.));
  product.resize((max_time_degree + 1) * padded<double>(m));
}

void PressureMass::add_inverse(const unsigned int n_fields, const double factor, const double *x,
                               double *y) const {
  const std::size_t m = discretization.pressure_basis().size();
  for (const double area : areas) {
    kernels::multiply<double>({unit_inverse.data(), m, m, m}, x, m, 1, n_fields, product.data());
    for (unsigned int field = 0; field < n_fields; ++field, x += m, y += m)
      kernels::combine(factor / (2 * area), &product[field * padded<double>(m)], 1, y, m);
  }
}

void PressureMass::remove_mean(const unsigned int n_fields, double *p) const {
  const std::size_t m = discretization.pressure_basis().size();
  std::array<double, max_time_degree + 1> integrals = {};
  for (std::size_t row = 0; row < areas.size() * n_fields; ++row)
    integrals[row % n_fields] +=
        kernels::dot(&function_integrals[row / n_fields * m], p + row * m, m);
  discretization.communicator.sum(integrals.data(), n_fields);
  for (std::size_t row = 0; row < areas.size() * n_fields; ++row)
    std::for_each(p + row * m, p + (row + 1) * m,
                  [mean = integrals[row % n_fields] / discretization.mesh.area](double &value) {
                    value -= mean;
                  });
}

void PressureMass::remove_total(const unsigned int n_fields, double *integrals) const {
  const std::size_t m = discretization.pressure_basis().size();
  std::array<double, max_time_degree + 1> totals = {};
  for (std::size_t row = 0; row < areas.size() * n_fields; ++row)
    totals[row % n_fields] += std::reduce(integrals + row * m, integrals + (row + 1) * m);
  discretization.communicator.sum(totals.data(), n_fields);
  for (std::size_t row = 0; row < areas.size() * n_fields; ++row)
    kernels::combine(-totals[row % n_fields] / discretization.mesh.area,
                     &function_integrals[row / n_fields * m], 1, integrals + row * m, m);
}
} // namespace prismflow
