#include "equations/uniform_flows.h"

#include <prismflow/kernels/vectors.h>

namespace prismflow {
UniformFlows::UniformFlows(const SlabEquations &equations, const VelocityMass &drawn_mass)
    : equations(equations), mass(drawn_mass), gradient(equations.gradient),
      solver(equations.discretization, gradient.pressure_matrix(mass),
             equations.domain.closed_pieces(), equations.domain.problem().pressure_preconditioner,
             equations.time.size()),
      image(equations.discretization.velocity_vector(equations.time.size())), correction(image),
      divergence(equations.discretization.pressure_vector(equations.time.size())),
      potential(divergence) {}

void UniformFlows::restore(const std::vector<const DualGeometry *> &geometries,
                           Cofactors &cofactors) {
  restore(geometries, &Jacobian2::by_x, {1, 0}, cofactors);
  // A radial flow is not uniform.
  if (!equations.domain.mesh().is_revolved())
    restore(geometries, &Jacobian2::by_y, {0, 1}, cofactors);
}

void UniformFlows::restore(const std::vector<const DualGeometry *> &geometries,
                           Vec2 Jacobian2::*column, const Vec2 flow, Cofactors &cofactors) {
  const Discretization &discretization = equations.discretization;
  const unsigned int n_times = discretization.n_times();
  const std::size_t n_points = discretization.n_points_1d() * discretization.n_points_1d(),
                    m = discretization.pressure_basis().size();
  std::array<std::array<double, PlaneBasis::max_size>, 2> values;
  const auto visit_cells = [&](const auto &visit) {
    for (unsigned int cell = 0; cell < discretization.mesh.n_owned_cells; ++cell)
      for (unsigned int k = 0; k < n_times; ++k)
        visit(cell, k, &cofactors.matrices[k][cell * n_points]);
  };
  const auto nodal = discretization.view(image);
  std::fill(image.begin(), image.end(), 0.);
  visit_cells([&](const unsigned int cell, const unsigned int k, const Jacobian2 *own) {
    for (unsigned int d = 0; d < 2; ++d) {
      for (std::size_t q = 0; q < n_points; ++q)
        values[d][q] = (own[q].*column)[d];
      mass.add_integrals(cell, values[d].data(), nodal.at(cell, d, k));
    }
  });
  mass.apply_inverse(discretization.n_fields(), 1, image.data(), image.data());

  std::fill(divergence.begin(), divergence.end(), 0.);
  for (unsigned int k = 0; k < n_times; ++k)
    for (std::size_t e = 0; e < geometries[k]->boundary.size(); ++e) {
      const BoundaryEdge &edge = geometries[k]->boundary[e];
      for (std::size_t i = 0; !equations.transport.rule(e).is_open && i < edge.points.size(); ++i)
        kernels::combine(edge.weights[i] * dot(flow, edge.normals[i]), &edge.pressure_values[i * m],
                         1,
                         discretization.pressure_view(divergence)
                             .at(discretization.mesh.cells[edge.cell].triangles[0], 0, k),
                         m);
    }
  gradient.add_transposed(n_times, -1, image.data(), divergence.data());
  equations.pressure_mass.remove_total(n_times, divergence.data());
  solver.solve(divergence, potential,
               equations.domain.problem().pressure_tolerance * std::sqrt(discretization.mesh.area));
  std::fill(correction.begin(), correction.end(), 0.);
  gradient.add_gradient(n_times, 1, potential.data(), correction.data());
  mass.apply_inverse(discretization.n_fields(), 1, correction.data(), correction.data());
  kernels::combine(1, correction.data(), 1, image.data(), image.size());

  visit_cells([&](const unsigned int cell, const unsigned int k, Jacobian2 *own) {
    for (unsigned int d = 0; d < 2; ++d)
      mass.evaluate(cell, nodal.at(cell, d, k), values[d].data());
    for (std::size_t q = 0; q < n_points; ++q)
      own[q].*column = {values[0][q], values[1][q]};
  });
}
} // namespace prismflow
