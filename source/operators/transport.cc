#include <prismflow/operators/penalty.h>
#include <prismflow/operators/transport.h>

#include <algorithm>

namespace prismflow {
namespace {
kernels::LineMatrices line_matrices(const unsigned int n) {
  const LagrangeBasis basis(gauss_rule(n).points);
  return {n, basis.matrix(basis.nodes(), 1), basis.matrix({0, 1}), basis.matrix({0, 1}, 1)};
}

std::vector<double> curvature_of(const BoundaryEdge &edge) {
  const std::size_t n = edge.points.size();
  const std::vector<double> derivatives = line_matrices(n).derivatives;
  std::vector<double> curvature(n);
  for (std::size_t i = 0; i < n; ++i) {
    Vec2 turning, tangent;
    for (std::size_t j = 0; j < n; ++j) {
      turning += derivatives[i * n + j] * edge.normals[j];
      tangent += derivatives[i * n + j] * edge.points[j];
    }
    curvature[i] = dot(turning, tangent) / dot(tangent, tangent);
  }
  return curvature;
}
} // namespace

Transport::Transport(const Discretization &discretization, const DualGeometry &geometry,
                     const DualMetric &metric, const std::vector<BoundaryRule> &rules,
                     const bool paper, const double viscosity, const double diffusivity)
    : n_points(discretization.n_points_1d()), terms{discretization.n_components,
                                                    discretization.n_times(),
                                                    {viscosity, viscosity, diffusivity},
                                                    {},
                                                    paper ? 2. : 1.,
                                                    !paper},
      cells(discretization.velocity_layout(), line_matrices(n_points), geometry.triangle_values,
            metric.volume, metric.faces) {
  const StaggeredMesh &mesh = discretization.mesh;
  const unsigned int p = discretization.degrees.velocity, n_owned = mesh.n_owned_cells;
  const std::size_t row = kernels::trace_row(n_points);
  const auto global_slot = [&](const DualFace &face) {
    return 4 * mesh.cells[face.cell].index + face.face;
  };

  std::vector<unsigned int> ghost_slots;
  for (unsigned int c = 0; c < n_owned; ++c)
    for (const DualFace &other : mesh.cells[c].neighbors)
      if (other.cell != no_index && other.cell >= n_owned)
        ghost_slots.push_back(global_slot(other));
  std::sort(ghost_slots.begin(), ghost_slots.end());
  exchange = std::make_unique<GhostExchange>(discretization.communicator, 4 * std::size_t(n_owned),
                                             ghost_slots, slot_size());
  traces.resize((4 * std::size_t(n_owned) + ghost_slots.size()) * slot_size());

  for (const bool shared : {false, true}) {
    n_inner_faces = faces.size();
    for (unsigned int slot = 0; slot < 4 * n_owned; ++slot) {
      const DualCell &cell = mesh.cells[slot / 4];
      const DualFace other = cell.neighbors[slot % 4];
      if (other.cell == no_index || (other.cell >= n_owned) != shared ||
          4 * other.cell + other.face < slot)
        continue;
      const DualCell &neighbor = mesh.cells[other.cell];
      const unsigned int other_slot =
          shared
              ? 4 * n_owned +
                    (std::lower_bound(ghost_slots.begin(), ghost_slots.end(), global_slot(other)) -
                     ghost_slots.begin())
              : 4 * other.cell + other.face;
      // An error of degree p + 1 has a squared trace about (p + 1) / size times its squared norm.
      const double size = std::min(cell.area / cell.perimeter, neighbor.area / neighbor.perimeter);
      faces.push_back({{slot, other_slot},
                       face_penalty(mesh, slot / 4, slot % 4, p, paper),
                       (shared ? 0.5 : 1) * size / (p + 1)});
      largest_eigenvalue =
          std::max(largest_eigenvalue,
                   0.5 * std::max(faces.back().penalty, 0.25 * (p + 1) * (p + 1) / size) * (p + 1) *
                       (p + 1) / size);
      face_geometry.resize(faces.size() * 3 * row);
      double *rows = &face_geometry[face_geometry.size() - 3 * row];
      for (std::size_t i = 0, at = slot * n_points; i < n_points; ++i, ++at) {
        rows[i] = metric.face_weights[at];
        rows[row + i] = metric.normals[at].x;
        rows[2 * row + i] = metric.normals[at].y;
      }
    }
  }
  largest_eigenvalue = discretization.communicator.max(largest_eigenvalue);

  for (const BoundaryEdge &edge : geometry.boundary) {
    const DualCell &cell = mesh.cells[edge.cell];
    boundary.push_back({edge, rules[cell.patch()], face_penalty(mesh, edge.cell, 1, p, paper),
                        curvature_of(edge)});
  }
  slip = std::any_of(rules.begin(), rules.end(),
                     [](const BoundaryRule &rule) { return rule.velocity == FluxRule::slip; });
}

void Transport::apply_boundaries(const kernels::TransportTerms &used, const double *data,
                                 const double *advection) const {
  for (std::size_t e = 0; e < boundary.size(); ++e) {
    const std::size_t slot = slot_of(boundary[e]);
    boundary_fluxes(boundary[e], used,
                    data == nullptr ? nullptr : data + e * terms.n_fields() * n_points,
                    advection == nullptr ? nullptr : advection + slot, &traces[slot]);
    // A triangle's face 3 has shrunk to a point, and carries no flux.
    std::fill_n(&traces[slot + 2 * slot_size()], slot_size(), 0.);
  }
}

void Transport::apply(const Terms which, const double *data, const double *u, double *result,
                      const double factor) const {
  const double *w = which == Terms::diffusion   ? nullptr
                    : which == Terms::nonlinear ? u
                                                : frozen.data();
  const double *w_traces = which == Terms::diffusion   ? nullptr
                           : which == Terms::nonlinear ? traces.data()
                                                       : frozen_traces.data();
  kernels::TransportTerms used = terms;
  used.factor = factor;
  if (which != Terms::nonlinear)
    used.shift = {};
  if (which == Terms::frozen_without_diffusion)
    used.diffusivity = {};
  cells.evaluate_traces(used, u, traces.data());
  exchange->start_update(traces.data());
  jumps = {};
  kernels::interior_fluxes(n_points, used, faces.data(), n_inner_faces, face_geometry.data(),
                           w_traces, traces.data(), jumps.data());
  apply_boundaries(used, data, w_traces);
  exchange->finish_update(traces.data());
  kernels::interior_fluxes(n_points, used, faces.data() + n_inner_faces,
                           faces.size() - n_inner_faces,
                           face_geometry.data() + n_inner_faces * 3 * kernels::trace_row(n_points),
                           w_traces, traces.data(), jumps.data());
  cells.integrate(used, u, w, traces.data(), result);
}

void Transport::freeze(const Vector &w) {
  frozen = w;
  frozen_traces.resize(traces.size());
  cells.evaluate_traces(terms, w.data(), frozen_traces.data());
  exchange->update(frozen_traces.data());
}
} // namespace prismflow
