#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/mass.h>
#include <prismflow/operators/transport.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
void Transport::move(const DualGeometry &geometry, const DualMetric &metric, const MeshFlow &flow) {
  if (drawn_penalties.empty()) {
    for (const kernels::InteriorFace &face : faces)
      drawn_penalties.push_back(face.penalty);
    for (const BoundaryFace &face : boundary)
      drawn_penalties.push_back(face.penalty);
    drawn_eigenvalue = largest_eigenvalue;
  }
  cells.set_metric(metric.volume, metric.faces);
  take_geometry(geometry, metric);

  // The traces carry each cell's stiffening to its neighbours on other ranks.
  for (std::size_t slot = 0; slot < 4 * flow.stiffenings.size(); ++slot)
    traces[slot * slot_size()] = flow.stiffenings[slot / 4];
  exchange->update(traces.data());
  auto drawn = drawn_penalties.begin();
  for (kernels::InteriorFace &face : faces)
    face.penalty = *drawn++ * std::max(traces[face.slots[0] * slot_size()],
                                       traces[face.slots[1] * slot_size()]);
  for (BoundaryFace &face : boundary)
    face.penalty = *drawn++ * flow.stiffenings[face.edge.cell];
  largest_eigenvalue =
      drawn_eigenvalue * std::pow(discretization.communicator.max(*std::max_element(
                                      flow.stiffenings.begin(), flow.stiffenings.end())),
                                  2);

  const Layout &layout = discretization.velocity_layout();
  std::fill(piece_areas.begin(), piece_areas.end(), 0.);
  for (const Run &run : runs)
    piece_areas[run.piece] += std::reduce(node_areas.data() + layout.at(run.begin, 1),
                                          node_areas.data() + layout.offsets[run.end]);
  discretization.communicator.sum(piece_areas.data(), piece_areas.size());
}

void Transport::follow(const VelocityMass &mass, const MeshFlow &flow) {
  assert(terms.n_times == 1 && terms.skew);
  moving_mass = &mass;
  mesh_flow = &flow;
  nodal_mesh_velocity.assign(discretization.velocity_layout().n_nodes() * terms.n_components, 0.);
  const auto integrals = discretization.view(nodal_mesh_velocity);
  std::array<double, PlaneBasis::max_size> values;
  for (unsigned int cell = 0; cell < integrals.n_cells(); ++cell)
    for (unsigned int d = 0; d < 2; ++d) {
      for (std::size_t q = 0; q < n_points * n_points; ++q)
        values[q] = flow.velocities[cell * n_points * n_points + q][d];
      mass.add_integrals(cell, values.data(), integrals.at(cell, d));
    }
  mass.apply_inverse(terms.n_components, 1, nodal_mesh_velocity.data(), nodal_mesh_velocity.data());
}

void Transport::set_edge_speeds(const std::size_t edge, std::vector<double> speeds) {
  BoundaryFace &face = boundary[edge];
  face.mesh_speeds = std::move(speeds);
  if (face.rule.velocity != FluxRule::slip)
    return;
  const std::vector<double> derivatives = line_matrices(n_points).derivatives;
  face.speed_gradients.clear();
  for (std::size_t i = 0; i < n_points; ++i) {
    Vec2 tangent;
    for (std::size_t j = 0; j < n_points; ++j)
      tangent += derivatives[i * n_points + j] * face.edge.points[j];
    face.speed_gradients.push_back(
        kernels::dot(&derivatives[i * n_points], face.mesh_speeds.data(), n_points) /
        dot(tangent, tangent) * tangent);
  }
}

void Transport::add_dilation(const double factor, const double *u, double *result) const {
  const Layout &layout = discretization.velocity_layout();
  const std::size_t n = n_points * n_points;
  std::array<double, PlaneBasis::max_size> values;
  for (unsigned int cell = 0; cell < layout.n_cells(); ++cell) {
    const double *rates = &mesh_flow->weight_rates[cell * n];
    const std::size_t n_nodes = layout.n_nodes(cell);
    for (unsigned int c = 0; c < terms.n_components; ++c) {
      const std::size_t first = layout.at(cell, terms.n_components, c),
                        field = pieces[cell] * terms.n_components + c;
      const double *own = u + first, shift = shifts[field];
      if (n_nodes < n) {
        moving_mass->evaluate(cell, own, values.data());
        own = values.data();
      }
      for (std::size_t q = 0; q < n; ++q)
        values[q] = 0.5 * factor * rates[q] * (own[q] - shift);
      defects[field] -= std::reduce(values.begin(), values.begin() + n);
      if (n_nodes == n)
        kernels::combine(1, values.data(), 1, result + first, n);
      for (std::size_t q = 0; n_nodes < n && q < n; ++q)
        kernels::combine(values[q], &moving_mass->cell_geometry().triangle_values[q * n_nodes], 1,
                         result + first, n_nodes);
    }
  }
}
} // namespace prismflow
