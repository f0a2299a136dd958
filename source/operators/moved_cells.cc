#include "operators/moved_cells.h"
#include "operators/point_metric.h"

#include <prismflow/kernels/dense.h>

#include <algorithm>

namespace prismflow {
namespace {
Vector tabulate(const PlaneBasis &basis, const PlaneRule &rule) {
  const std::size_t stride = padded<double>(3 * rule.points.size());
  Vector table(stride * basis.size());
  std::vector<double> values(basis.size());
  std::vector<Vec2> gradients(basis.size());
  for (std::size_t q = 0; q < rule.points.size(); ++q) {
    const bool collapses = basis.shape() == Shape::triangle;
    const Vec2 unit = rule.points[q];
    basis.evaluate(collapses ? collapse(unit) : unit, values.data(), gradients.data());
    for (std::size_t i = 0; i < basis.size(); ++i) {
      const Vec2 g = gradients[i];
      double *entries = &table[i * stride + 3 * q];
      entries[0] = values[i];
      entries[1] = collapses ? (1 - unit.y) * g.x : g.x;
      entries[2] = collapses ? g.y - unit.x * g.x : g.y;
    }
  }
  return table;
}
} // namespace

MovedCells::MovedCells(const Discretization &discretization, DualGeometry geometry,
                       const DualMetric &metric)
    : drawn(std::move(geometry)), discretization(discretization),
      degree(discretization.degrees.velocity + 1), rule(square_with_faces(degree)),
      tables{tabulate(PlaneBasis::for_geometry(Shape::quadrilateral, degree), rule),
             tabulate(PlaneBasis::for_geometry(Shape::triangle, degree), rule)},
      face_weights(metric.face_weights) {
  for (unsigned int c = 0; c < discretization.mesh.n_owned_cells; ++c) {
    const DualCell &cell = discretization.mesh.cells[c];
    for (const Vec2 unit : rule.points) {
      const Vec2 own = cell.at_boundary() ? collapse(unit) : unit;
      points.push_back(cell.map(own));
      jacobians.push_back(cell.at_boundary() ? collapse(cell.map.jacobian(own), unit)
                                             : cell.map.jacobian(own));
    }
    locate_nodes(cell);
  }
}

void MovedCells::locate_nodes(const DualCell &cell) {
  const PlaneBasis &primal = PlaneBasis::for_geometry(Shape::triangle, degree);
  map_nodes.add_cell(basis_of(cell).size());
  for (const Vec2 node : basis_of(cell).nodes()) {
    node_points.push_back(cell.map(node));
    node_triangles.emplace_back();
    Vec2 best;
    double least_excess = HUGE_VAL;
    for (unsigned int half = 0; half < cell.n_halves(); ++half)
      if (const std::optional<Vec2> unit =
              discretization.mesh.triangles[cell.triangles[half]].map.inverse(node_points.back() -
                                                                              half * cell.shift))
        if (const double excess = std::max({-unit->x, -unit->y, unit->x + unit->y - 1});
            excess < least_excess) {
          least_excess = excess;
          best = *unit;
          node_triangles.back() = cell.triangles[half];
        }
    node_rows.resize(node_rows.size() + primal.size());
    primal.evaluate(best, &node_rows[node_rows.size() - primal.size()]);
  }
}

void MovedCells::interpolate(const NodalField &field, const unsigned int cell,
                             const std::size_t stride, double *nodal) const {
  const std::size_t m = node_rows.size() / node_points.size();
  for (std::size_t i = 0, at = map_nodes.at(cell, 1); i < map_nodes.n_nodes(cell); ++i, ++at) {
    const unsigned int *nodes = field.nodes[node_triangles[at]];
    Vec2 sum;
    for (std::size_t j = 0; j < m; ++j)
      sum += node_rows[at * m + j] * field.values[nodes[j]];
    nodal[i] = sum.x;
    nodal[stride + i] = sum.y;
  }
}

void MovedCells::place(const NodalField &displacement, const NodalField &velocity,
                       DualGeometry &geometry, DualMetric &metric, Deformation &deformation) const {
  const StaggeredMesh &mesh = discretization.mesh;
  const std::size_t n = degree, n_all = rule.points.size(), stride = padded<double>(3 * n_all),
                    most_nodes = (n + 1) * (n + 1);
  MeshFlow &flow = deformation.flow;
  flow.velocities.resize(drawn.weights.size());
  flow.weight_rates.resize(drawn.weights.size());
  flow.stiffenings.resize(mesh.n_owned_cells);
  deformation.cofactors.resize(drawn.weights.size());
  deformation.edge_velocities.resize(drawn.boundary.size() * n);
  deformation.shares_kept.assign(mesh.n_owned_cells, HUGE_VAL);
  Vector nodal(4 * most_nodes), values(4 * stride);
  for (std::size_t c = 0, e = 0; c < mesh.n_owned_cells;
       e += mesh.cells[c++].at_boundary() ? 1 : 0) {
    const bool is_triangle = mesh.cells[c].at_boundary();
    interpolate(displacement, c, most_nodes, nodal.data());
    interpolate(velocity, c, most_nodes, &nodal[2 * most_nodes]);
    kernels::multiply<double>(
        {tables[is_triangle ? 1 : 0].data(), 3 * n_all, map_nodes.n_nodes(c), stride}, nodal.data(),
        most_nodes, 1, 4, values.data());
    double &share_kept = deformation.shares_kept[c], longest = 0;
    for (std::size_t q = 0; q < (is_triangle ? n_all - n : n_all); ++q) {
      const auto entry = [&](const std::size_t field, const std::size_t order) {
        return Vec2{values[2 * field * stride + 3 * q + order],
                    values[(2 * field + 1) * stride + 3 * q + order]};
      };
      const Jacobian2 &before = jacobians[c * n_all + q],
                      j = {before.by_x + entry(0, 1), before.by_y + entry(0, 2)};
      const Vec2 point = points[c * n_all + q] + entry(0, 0), w = entry(1, 0);
      const double weight = rule.weights[q] * mesh.weight(point);
      share_kept = std::min(share_kept, j.determinant() / before.determinant());
      if (q < n * n) {
        const std::size_t at = c * n * n + q;
        geometry.points[at] = drawn.points[at] + entry(0, 0);
        geometry.weights[at] = store_cell_metric(at, j, weight, metric);
        flow.velocities[at] = w;
        flow.weight_rates[at] = weight * (cross(entry(1, 1), j.by_y) + cross(j.by_x, entry(1, 2))) +
                                (mesh.is_revolved() ? geometry.weights[at] * w.y / point.y : 0);
        const double ratio = geometry.weights[at] / drawn.weights[at];
        share_kept = std::min(share_kept, ratio);
        deformation.cofactors[at] = {ratio * before.apply(j.solve({1, 0})),
                                     ratio * before.apply(j.solve({0, 1}))};
        continue;
      }
      const std::size_t face = (q - n * n) / n, i = q % n, at = c * 4 * n + q - n * n;
      store_face_metric(at, face, j, weight, metric);
      if (face_weights[at] > 0 && !(is_triangle && face == 1 && mesh.is_revolved()))
        longest = std::max(longest, metric.face_weights[at] / face_weights[at]);
      if (is_triangle && face == 1) {
        BoundaryEdge &edge = geometry.boundary[e];
        edge.points[i] = point;
        edge.normals[i] = metric.normals[at];
        edge.weights[i] = metric.face_weights[at];
        deformation.edge_velocities[e * n + i] = w;
        longest = std::max(longest, norm(j.by_y) / norm(before.by_y));
      }
    }
    flow.stiffenings[c] = longest / share_kept;
    for (std::size_t end = 0; is_triangle && end < 2; ++end) {
      const std::size_t node = end == 0 ? n : map_nodes.n_nodes(c) - 1;
      geometry.boundary[e].ends[end] =
          drawn.boundary[e].ends[end] + Vec2{nodal[node], nodal[most_nodes + node]};
    }
  }
}

void MovedCells::place(const NodalField &displacement, StaggeredMesh &moved) const {
  const StaggeredMesh &mesh = discretization.mesh;
  const PlaneBasis &primal = PlaneBasis::for_geometry(Shape::triangle, degree);
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    std::vector<Vec2> nodes;
    nodes.reserve(primal.size());
    for (std::size_t i = 0; i < primal.size(); ++i)
      nodes.push_back(mesh.triangles[t].map(primal.nodes()[i]) +
                      displacement.values[displacement.nodes[t][i]]);
    moved.triangles[t].map = CellMap(primal, std::move(nodes));
  }
  Vector nodal(2 * std::size_t(PlaneBasis::max_size));
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c) {
    std::vector<Vec2> nodes(map_nodes.n_nodes(c));
    interpolate(displacement, c, nodes.size(), nodal.data());
    for (std::size_t i = 0; i < nodes.size(); ++i)
      nodes[i] = node_points[map_nodes.at(c, 1) + i] + Vec2{nodal[i], nodal[nodes.size() + i]};
    moved.cells[c].map = CellMap(basis_of(mesh.cells[c]), std::move(nodes));
  }
}
} // namespace prismflow
