#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/hoop_viscosity.h>

namespace prismflow {
namespace {
void add_square(const double weight, const double *values, const std::size_t n, double *block) {
  for (std::size_t i = 0; i < n; ++i)
    kernels::combine(weight * values[i], values, 1, block + i * n, n);
}
} // namespace

HoopViscosity::HoopViscosity(const Discretization &discretization, const DualGeometry &geometry,
                             const std::vector<BoundaryFace> &boundary)
    : discretization(discretization), weights(geometry.weights.size()) {
  const std::size_t n_points = discretization.n_points_1d() * discretization.n_points_1d(),
                    n = geometry.triangle_values.size() / n_points;
  for (std::size_t q = 0; q < weights.size(); ++q) {
    const double rate = std::pow(geometry.points[q].y, -2);
    weights[q] = rate * geometry.weights[q];
    if (!discretization.mesh.cells[q / n_points].at_boundary())
      largest_rate = std::max(largest_rate, rate);
  }
  blocks[0].resize(boundary.size() * n * n);
  for (std::size_t e = 0; e < boundary.size(); ++e)
    for (std::size_t q = 0; q < n_points; ++q)
      add_square(weights[boundary[e].edge.cell * n_points + q], &geometry.triangle_values[q * n], n,
                 &blocks[0][e * n * n]);
  if (!discretization.has_swirl())
    return;
  blocks[1] = blocks[0];
  for (std::size_t e = 0; e < boundary.size(); ++e)
    for (std::size_t i = 0;
         boundary[e].rule.velocity == FluxRule::slip && i < discretization.n_points_1d(); ++i)
      if (const BoundaryEdge &edge = boundary[e].edge; edge.weights[i] > 0)
        add_square(-edge.weights[i] * edge.normals[i].y / edge.points[i].y,
                   &edge.velocity_values[i * n], n, &blocks[1][e * n * n]);
}

bool HoopViscosity::acts_on(const unsigned int component) const {
  return component == 1 ||
         (discretization.has_swirl() && component + 1 == discretization.n_components);
}

void HoopViscosity::add(const double factor, const double *u, double *result) const {
  const Layout &layout = discretization.velocity_layout();
  const std::size_t n_points = discretization.n_points_1d() * discretization.n_points_1d();
  const unsigned int n_times = discretization.n_times(), n_fields = discretization.n_fields();
  for (unsigned int c = 1; c < discretization.n_components; ++c) {
    const double *block = blocks[c == 1 ? 0 : 1].data();
    for (unsigned int cell = 0; acts_on(c) && cell < layout.n_cells(); ++cell) {
      const std::size_t n = layout.n_nodes(cell), first = layout.at(cell, n_fields, c * n_times);
      const double *own = &weights[cell * n_points];
      for (std::size_t at = first; at < first + n_times * n; at += n)
        if (n == n_points)
          for (std::size_t i = 0; i < n; ++i)
            result[at + i] += factor * own[i] * u[at + i];
        else
          for (std::size_t i = 0; i < n; ++i)
            result[at + i] += factor * kernels::dot(block + i * n, u + at, n);
      block += n == n_points ? 0 : n * n;
    }
  }
}
} // namespace prismflow
