#include <prismflow/flow/boundary_loads.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
BoundaryLoads::BoundaryLoads(const SlabEquations &equations)
    : equations(equations), rule(gauss_rule(equations.discretization.n_points_1d())),
      derivatives(LagrangeBasis(rule.points).matrix(rule.points, 1)),
      sums(4 * equations.domain.mesh().patches.size() * equations.time.size()) {}

void BoundaryLoads::compute(const Solution &slab) {
  const Discretization &discretization = equations.discretization;
  const Layout &layout = discretization.velocity_layout();
  const std::size_t n = rule.points.size(), n_times = equations.time.size(),
                    m = discretization.pressure_basis().size();
  const double *data = equations.data.boundary_values().data();
  std::array<Vec2, kernels::max_nodes_1d> velocities;
  std::fill(sums.begin(), sums.end(), 0.);
  equations.transport.visit_diffusive_fluxes(
      data, slab.velocity.data(),
      [&](const std::size_t e, const unsigned int k, const std::size_t i,
          const std::array<double, 3> &flux) {
        const BoundaryEdge &edge = equations.geometry().boundary[e];
        const DualCell &cell = discretization.mesh.cells[edge.cell];
        const std::size_t n_nodes = layout.n_nodes(edge.cell);
        const auto velocity = [&](const std::size_t j, const std::size_t d) {
          if (equations.transport.rule(e).velocity == FluxRule::given_velocity)
            return data[(e * discretization.n_fields() + d * n_times + k) * n + j];
          return kernels::dot(
              &edge.velocity_values[j * n_nodes],
              &slab.velocity[layout.at(edge.cell, discretization.n_fields(), d * n_times + k)],
              n_nodes);
        };
        // For div v = 0, (grad v)^T n is the derivative of v along the edge, turned by a right
        // angle.
        Vec2 along;
        for (std::size_t j = 0; j < n; ++j) {
          if (i == 0)
            velocities[j] = {velocity(j, 0), velocity(j, 1)};
          along += rule.weights[i] * derivatives[i * n + j] * velocities[j];
        }
        const double pressure = kernels::dot(
            &edge.pressure_values[i * m], &slab.pressure[(cell.triangles[0] * n_times + k) * m], m);
        const Vec2 force = Vec2{flux[0], flux[1]} + pressure * edge.weights[i] * edge.normals[i] -
                           equations.domain.problem().viscosity * turn_right(along);
        double *sum = &sums[4 * (cell.patch() * n_times + k)];
        sum[0] += force.x;
        sum[1] += force.y;
        sum[2] += cross(edge.points[i], force);
        sum[3] -= flux[2];
      });
  discretization.communicator.sum(sums.data(), sums.size());
}

Load BoundaryLoads::at(const std::vector<bool> &patches, const double tau) const {
  const LagrangeBasis::Values weights = equations.time.basis.values(tau);
  const std::size_t n_times = equations.time.size();
  std::array<double, 4> total = {};
  for (std::size_t row = 0; row < patches.size() * n_times; ++row)
    if (patches[row / n_times])
      kernels::combine(weights[row % n_times], &sums[4 * row], 1, total.data(), total.size());
  return {{total[0], total[1]}, total[2], total[3]};
}
} // namespace prismflow
