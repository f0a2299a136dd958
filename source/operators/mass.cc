#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/mass.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
/// Up to this ratio of its radii, a triangle's weight counts as uniform.
constexpr double even_radii = 1.3;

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
  update();
  for (Blocks *blocks : {&matrix, &inverse}) {
    blocks->diagonal.shrink_to_fit();
    blocks->triangles.shrink_to_fit();
  }
}

void VelocityMass::update() {
  for (Vector *entries :
       {&matrix.diagonal, &matrix.triangles, &inverse.diagonal, &inverse.triangles})
    entries->clear();
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
    const std::size_t n = layout.n_nodes(cell);
    const double *weights = &geometry.weights[cell * n_points];
    if (n == n_points) {
      matrix.diagonal.insert(matrix.diagonal.end(), weights, weights + n);
      continue;
    }
    const double area = std::reduce(weights, weights + n_points);
    matrix.diagonal.insert(matrix.diagonal.end(), n, area / static_cast<double>(n));
    Vector block = gram_matrix(geometry.triangle_values, weights, n);
    matrix.triangles.insert(matrix.triangles.end(), block.begin(), block.end());
    kernels::invert(block.data(), n);
    inverse.triangles.insert(inverse.triangles.end(), block.begin(), block.end());
  }
  for (const double weight : matrix.diagonal)
    inverse.diagonal.push_back(1 / weight);
}

void VelocityMass::multiply(const Blocks &blocks, const unsigned int n_fields, const double factor,
                            const double *x, double *y) const {
  const std::size_t n = geometry.triangle_values.size() / n_points, stride = padded<double>(n);
  triangle_products.resize(
      std::max(triangle_products.size(), geometry.boundary.size() * n_fields * stride));
  for (std::size_t e = 0; e < geometry.boundary.size(); ++e)
    kernels::multiply<double>({&blocks.triangles[e * n * n], n, n, n},
                              x + layout.at(geometry.boundary[e].cell, n_fields), n, 1, n_fields,
                              &triangle_products[e * n_fields * stride]);
  kernels::scale_nodes(layout, n_fields, factor, blocks.diagonal.data(), x, y);
  for (std::size_t e = 0; e < geometry.boundary.size(); ++e)
    for (unsigned int field = 0; field < n_fields; ++field)
      kernels::combine(factor, &triangle_products[(e * n_fields + field) * stride], 0,
                       y + layout.at(geometry.boundary[e].cell, n_fields, field), n);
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

PressureMass::PressureMass(const Discretization &discretization, std::vector<bool> closed_pieces)
    : discretization(discretization), is_closed(std::move(closed_pieces)),
      function_integrals(assemble_pressure_integrals(discretization)) {
  is_closed.resize(discretization.mesh.piece_areas.size(), true);
  const PlaneBasis &basis = discretization.pressure_basis();
  const std::size_t m = basis.size();
  const PlaneRule rule = gauss_rule(Shape::triangle, basis.degree() + 1);
  std::vector<double> values(rule.points.size() * m);
  for (std::size_t q = 0; q < rule.points.size(); ++q)
    basis.evaluate(rule.points[q], &values[q * m]);
  unit_inverse = gram_matrix(values, rule.weights.data(), m);
  kernels::invert(unit_inverse.data(), m);
  const StaggeredMesh &mesh = discretization.mesh;
  for (unsigned int t = 0; mesh.is_revolved() && t < mesh.n_owned_triangles; ++t) {
    const CellMap &map = mesh.triangles[t].map;
    const auto [lowest, highest] = std::minmax({map({0, 0}).y, map({1, 0}).y, map({0, 1}).y});
    if (highest < even_radii * lowest)
      continue;
    std::vector<double> weights = rule.weights;
    const double middle = map({1. / 3, 1. / 3}).y;
    for (std::size_t q = 0; q < weights.size(); ++q)
      weights[q] *= map(rule.points[q]).y / middle;
    Vector &inverse = own_inverses[t] = gram_matrix(values, weights.data(), m);
    kernels::invert(inverse.data(), m);
  }
  for (std::size_t first = 0; first < function_integrals.size(); first += m)
    areas.push_back(
        std::accumulate(&function_integrals[first], &function_integrals[first] + m, 0.));
  product.resize((max_time_degree + 1) * padded<double>(m));
}

void PressureMass::stretch(const std::vector<double> &ratios) {
  const std::size_t m = discretization.pressure_basis().size();
  for (std::size_t t = 0; t < areas.size(); ++t)
    areas[t] =
        ratios[t] * std::accumulate(&function_integrals[t * m], &function_integrals[t * m] + m, 0.);
}

void PressureMass::add_inverse(const unsigned int n_fields, const double factor, const double *x,
                               double *y) const {
  const std::size_t m = discretization.pressure_basis().size();
  auto own = own_inverses.begin();
  for (unsigned int t = 0; t < areas.size(); ++t) {
    const double area = areas[t];
    const Vector &inverse =
        own != own_inverses.end() && own->first == t ? (own++)->second : unit_inverse;
    kernels::multiply<double>({inverse.data(), m, m, m}, x, m, 1, n_fields, product.data());
    for (unsigned int field = 0; field < n_fields; ++field, x += m, y += m)
      kernels::combine(factor / (2 * area), &product[field * padded<double>(m)], 1, y, m);
  }
}

template <typename Term, typename Remove>
void PressureMass::remove_means(const unsigned int n_fields, double *values, const Term &term,
                                const Remove &remove) const {
  if (std::find(is_closed.begin(), is_closed.end(), true) == is_closed.end())
    return;
  const StaggeredMesh &mesh = discretization.mesh;
  const Layout &layout = discretization.pressure_layout();
  totals.assign(is_closed.size() * n_fields, 0.);
  for (unsigned int t = 0; t < layout.n_cells(); ++t)
    for (unsigned int field = 0; field < n_fields; ++field)
      totals[mesh.triangles[t].piece * n_fields + field] +=
          term(t, values + layout.at(t, n_fields, field));
  discretization.communicator.sum(totals.data(), totals.size());
  for (unsigned int t = 0; t < layout.n_cells(); ++t)
    for (unsigned int field = 0, piece = mesh.triangles[t].piece;
         is_closed[piece] && field < n_fields; ++field)
      remove(t, values + layout.at(t, n_fields, field),
             totals[piece * n_fields + field] / mesh.piece_areas[piece]);
}

void PressureMass::remove_mean(const unsigned int n_fields, double *p) const {
  const std::size_t m = discretization.pressure_basis().size();
  remove_means(
      n_fields, p,
      [&](const unsigned int t, const double *values) {
        return kernels::dot(&function_integrals[t * m], values, m);
      },
      [&](unsigned int, double *values, const double mean) {
        std::for_each(values, values + m, [&](double &value) { value -= mean; });
      });
}

void PressureMass::remove_total(const unsigned int n_fields, double *integrals) const {
  const std::size_t m = discretization.pressure_basis().size();
  remove_means(
      n_fields, integrals,
      [&](unsigned int, const double *values) { return std::reduce(values, values + m); },
      [&](const unsigned int t, double *values, const double mean) {
        kernels::combine(-mean, &function_integrals[t * m], 1, values, m);
      });
}
} // namespace prismflow
