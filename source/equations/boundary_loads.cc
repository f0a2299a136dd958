#include "equations/moving_slab.h"
#include "equations/time_nodes.h"
#include "operators/viscous_stress.h"

#include <prismflow/equations/boundary_loads.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
/// The integrals over a patch. Each scalar then has its diffusive outflow, and what the fluid
/// carries out.
enum Entry : std::size_t {
  torque_entry,
  force_x_entry,
  force_y_entry,
  length_entry,
  outflow_entry,
  pressure_entry,
  first_scalar_entry
};

constexpr std::size_t diffused_entry(const std::size_t scalar) {
  return first_scalar_entry + 2 * scalar;
}

constexpr std::size_t carried_entry(const std::size_t scalar) { return diffused_entry(scalar) + 1; }

/// Around an axis, the radial forces and their torques cancel.
void add_force(const StaggeredMesh &mesh, double *sums, const Vec2 point, const Vec2 force) {
  sums[force_x_entry] += force.x;
  if (mesh.is_revolved())
    return;
  sums[torque_entry] += cross(point, force);
  sums[force_y_entry] += force.y;
}
} // namespace

BoundaryLoads::BoundaryLoads(const SlabEquations &equations)
    : equations(equations), n_entries(diffused_entry(equations.domain.scalars().size())),
      sums(n_entries * equations.domain.mesh().patches.size() * equations.time.size()),
      exchanges(equations.discretization.boundary_vector()), point_loads(exchanges),
      end_values(
          LagrangeBasis(gauss_rule(equations.discretization.n_points_1d()).points).matrix({1, 0})) {
  const LagrangeBasis line(gauss_rule(equations.discretization.n_points_1d()).points);
  derivatives = line.matrix(line.nodes(), 1);
  find_patch_ends();
  for (unsigned int k = 0; equations.motion() != nullptr && k < equations.time.size(); ++k)
    instants.emplace_back(equations.motion()->instant(k));
}

void BoundaryLoads::find_patch_ends() {
  const StaggeredMesh &mesh = equations.domain.mesh();
  // Each end of an edge is its vertex, the one that periodicity joins that to, and its patch.
  std::vector<double> own;
  for (const BoundaryEdge &edge : equations.geometry().boundary)
    for (unsigned int side = 0; side < 2; ++side) {
      const unsigned int vertex = mesh.cells[edge.cell].vertices[1 + side];
      const auto joined = mesh.periodic_vertices.find(vertex);
      own.insert(own.end(),
                 {1. * (joined == mesh.periodic_vertices.end() ? vertex : joined->second),
                  1. * vertex, 1. * mesh.cells[edge.cell].patch()});
    }
  const std::vector<double> all = equations.domain.communicator.concatenate(own);
  std::map<double, std::pair<double, double>> first_seen;
  std::map<double, unsigned int> junctions;
  for (std::size_t i = 0; i < all.size(); i += 3)
    if (const std::pair end(all[i + 1], all[i + 2]);
        first_seen.emplace(all[i], end).first->second != end)
      junctions.emplace(all[i], junctions.size());
  for (unsigned int end = 0; end < own.size() / 3; ++end)
    if (const auto junction = junctions.find(own[3 * end]); junction != junctions.end())
      patch_ends.push_back({end / 2, end % 2, junction->second});
  junction_sums.resize(3 * junctions.size() * equations.time.size());
}

double *BoundaryLoads::sums_of(const BoundaryEdge &edge, const unsigned int k) {
  return &sums[n_entries *
               (equations.domain.mesh().cells[edge.cell].patch() * equations.time.size() + k)];
}

std::array<Vec2, kernels::max_nodes_1d> BoundaryLoads::edge_velocity(const Vector &velocity,
                                                                     const unsigned int e,
                                                                     const unsigned int k) const {
  const BoundaryEdge &edge = equations.geometry().boundary[e];
  const auto given = equations.discretization.boundary_view(equations.data.boundary_values());
  const auto inner = equations.discretization.view(velocity);
  const std::size_t n_nodes = inner.n_nodes(edge.cell);
  const auto value = [&](const std::size_t i, const unsigned int d) {
    return equations.transport.rule(e).velocity == FluxRule::given_velocity
               ? given.at(e, d, k)[i]
               : kernels::dot(&edge.velocity_values[i * n_nodes], inner.at(edge.cell, d, k),
                              n_nodes);
  };
  std::array<Vec2, kernels::max_nodes_1d> values;
  for (std::size_t i = 0; i < edge.points.size(); ++i)
    values[i] = {value(i, 0), value(i, 1)};
  return values;
}

double BoundaryLoads::edge_pressure(const Vector &pressure, const BoundaryEdge &edge,
                                    const unsigned int k, const std::size_t i) const {
  const DualCell &cell = equations.domain.mesh().cells[edge.cell];
  if (const BoundaryCondition &condition = equations.domain.condition(cell.patch());
      condition.type == BoundaryType::pressure)
    return condition.pressure(edge.points[i],
                              equations.start() +
                                  equations.duration() * equations.time.rule.points[k]) /
           equations.offsets.density;
  const std::size_t m = equations.discretization.pressure_basis().size();
  return kernels::dot(&edge.pressure_values[i * m],
                      equations.discretization.pressure_view(pressure).at(cell.triangles[0], 0, k),
                      m) +
         equations.hydrostatic_pressure(cell.triangles[0], edge.points[i]);
}

// For div v = 0, (grad v)^T n is the derivative of v along the boundary, turned by a right angle.
// Integrated by parts, its force comes from the ends of a patch alone, and so cancels in a balance.
void BoundaryLoads::add_transposed_stress(const Vector &velocity) {
  const double viscosity = equations.domain.problem().viscosity;
  const std::vector<BoundaryEdge> &edges = equations.geometry().boundary;
  const std::size_t n = equations.discretization.n_points_1d(), n_times = equations.time.size();
  const StaggeredMesh &mesh = equations.domain.mesh();
  for (unsigned int e = 0; e < edges.size() && !mesh.is_revolved(); ++e)
    for (unsigned int k = 0; k < n_times; ++k) {
      const auto values = edge_velocity(velocity, e, k);
      for (std::size_t i = 0; i < n; ++i)
        sums_of(edges[e], k)[torque_entry] +=
            viscosity * edges[e].weights[i] * cross(edges[e].normals[i], values[i]);
    }

  const auto is_given = [&](const PatchEnd &end) {
    return equations.transport.rule(end.edge).velocity == FluxRule::given_velocity;
  };
  const auto own_value = [&](const PatchEnd &end, const unsigned int k) {
    const auto values = edge_velocity(velocity, end.edge, k);
    return std::inner_product(values.begin(), values.begin() + n, &end_values[end.side * n], Vec2(),
                              std::plus<>(),
                              [](const Vec2 v, const double weight) { return weight * v; });
  };
  // A free end takes the given velocity that it meets, or else the mean of the free ones.
  std::fill(junction_sums.begin(), junction_sums.end(), 0.);
  for (const PatchEnd &end : patch_ends)
    for (unsigned int k = 0; k < n_times; ++k) {
      const Vec2 value = own_value(end, k);
      const std::array<double, 3> terms = {value.x, value.y, 1};
      kernels::combine(is_given(end) ? 1 : 0x1p-64, terms.data(), 1,
                       &junction_sums[3 * (end.junction * n_times + k)], 3);
    }
  equations.domain.communicator.sum(junction_sums.data(), junction_sums.size());
  for (const PatchEnd &end : patch_ends)
    for (unsigned int k = 0; k < n_times; ++k) {
      const double *shared = &junction_sums[3 * (end.junction * n_times + k)];
      const Vec2 value = is_given(end) ? own_value(end, k) : Vec2{shared[0], shared[1]} / shared[2];
      const Vec2 point = edges[end.edge].ends[end.side];
      add_force(mesh, sums_of(edges[end.edge], k), point,
                mesh.weight(point) * (end.side == 0 ? -viscosity : viscosity) * turn_right(value));
    }
}

double BoundaryLoads::carried_value(const Vector &velocity, const unsigned int e,
                                    const unsigned int k, const std::size_t i,
                                    const unsigned int scalar, const bool enters) const {
  const BoundaryEdge &edge = equations.geometry().boundary[e];
  const Components component = scalar_component(scalar);
  const double level = equations.offsets.level(component.first);
  if (enters && !equations.transport.rule(e).has_given_value(scalar))
    return equations.domain.scalars()[scalar].entering_value()(edge.points[i], 0);
  if (enters)
    return level +
           equations.discretization.boundary_view(equations.data.boundary_values(), component)
               .at(e, 0, k)[i];
  const auto inner = equations.discretization.view(velocity, component);
  const std::size_t n_nodes = inner.n_nodes(edge.cell);
  return level +
         kernels::dot(&edge.velocity_values[i * n_nodes], inner.at(edge.cell, 0, k), n_nodes);
}

void BoundaryLoads::add_edge(const Solution &deviation, const unsigned int e,
                             const unsigned int k) {
  const Discretization &discretization = equations.discretization;
  const BoundaryEdge &edge = equations.geometry().boundary[e];
  const BoundaryType type =
      equations.domain.condition(discretization.mesh.cells[edge.cell].patch()).type;
  if (equations.domain.condition(discretization.mesh.cells[edge.cell].patch()).is_axis)
    return;
  const auto fluxes = discretization.boundary_view(exchanges, {0, discretization.n_components});
  const auto loads = discretization.boundary_view(point_loads, {0, discretization.n_components});
  const auto velocities = edge_velocity(deviation.velocity, e, k);
  const ViscousStress *varying = equations.transport.stress();
  const double density = equations.offsets.density;
  double *own = sums_of(edge, k);
  for (std::size_t i = 0, n = edge.points.size(); i < n; ++i) {
    const double weight = edge.weights[i], pressure = edge_pressure(deviation.pressure, edge, k, i);
    const Vec2 normal = edge.normals[i], tangent = -1 * turn_right(normal),
               exchange = {fluxes.at(e, 0, k)[i], fluxes.at(e, 1, k)[i]};
    add_force(discretization.mesh, own, edge.points[i], exchange + pressure * weight * normal);

    // Of the numerical flux, -nu dv/dn has the normal part nu (t.dv/ds + v / y); the rest belongs
    // to the pressure.
    Vec2 change, step;
    for (std::size_t j = 0; j < n; ++j) {
      change += derivatives[i * n + j] * (velocities[j] - velocities[i]);
      step += derivatives[i * n + j] * (edge.points[j] - edge.points[i]);
    }
    // The full stress has that part twice, and lacks nothing.
    const double viscosity = varying != nullptr ? 2 * varying->viscosity_at(e, k, i)
                                                : equations.domain.problem().viscosity,
                 transposed_share = varying != nullptr ? 0 : 1, radius = edge.points[i].y,
                 hoop =
                     discretization.mesh.is_revolved() ? viscosity * velocities[i].y / radius : 0;
    const Vec2 along = viscosity / dot(step, tangent) * change;
    loads.at(e, 0, k)[i] =
        density * (pressure + (type == BoundaryType::pressure
                                   ? 0
                                   : dot(exchange, normal) / weight - dot(along, tangent) - hoop));
    loads.at(e, 1, k)[i] =
        type == BoundaryType::slip
            ? 0
            : density * (dot(exchange, tangent) / weight - transposed_share * dot(along, normal));

    const double outflow = type == BoundaryType::slip ? 0 : weight * dot(velocities[i], normal);
    own[length_entry] += weight;
    own[outflow_entry] += outflow;
    own[pressure_entry] += weight * loads.at(e, 0, k)[i];
    for (unsigned int s = 0, c = scalar_component(0).first; c < discretization.n_components;
         ++s, ++c) {
      loads.at(e, c, k)[i] = -fluxes.at(e, c, k)[i] / weight;
      own[diffused_entry(s)] += fluxes.at(e, c, k)[i];
      own[carried_entry(s)] +=
          outflow == 0 ? 0 : outflow * carried_value(deviation.velocity, e, k, i, s, outflow < 0);
    }
    if (const unsigned int c = discretization.n_components - 1; discretization.has_swirl()) {
      const unsigned int s = c - velocity_components.count;
      const double swirl = carried_value(deviation.velocity, e, k, i, s,
                                         equations.transport.rule(e).has_given_value(s)),
                   stress = fluxes.at(e, c, k)[i] / weight +
                            transposed_share * viscosity * swirl * normal.y / radius;
      loads.at(e, c, k)[i] = type == BoundaryType::slip ? 0 : density * stress;
      own[torque_entry] += type == BoundaryType::slip ? 0 : weight * radius * stress;
    }
  }
}

void BoundaryLoads::gather_instants(const Solution &deviation) {
  const Discretization &discretization = equations.discretization;
  const Components all = {0, discretization.n_components};
  Solution instant = equations.make_solution(1);
  for (unsigned int k = 0; k < instants.size(); ++k) {
    equations.motion()->extract(k, deviation, instant);
    instants[k].compute_from_deviation(instant);
    for (std::size_t patch = 0; patch < discretization.mesh.patches.size(); ++patch)
      std::copy_n(&instants[k].sums[n_entries * patch], n_entries,
                  &sums[n_entries * (patch * instants.size() + k)]);
    copy_time_node(discretization.boundary_view(instants[k].point_loads, all), 0,
                   discretization.boundary_view(point_loads, all), k, all.count);
  }
}

Vec2 BoundaryLoads::pivot_of(const std::vector<bool> &patches, const double tau) const {
  const Problem &problem = equations.domain.problem();
  for (unsigned int b = 0;
       equations.motion() != nullptr && !problem.axisymmetric && b < problem.bodies.size(); ++b)
    if (const std::vector<bool> &own = equations.domain.motion()->body(b).patches;
        std::equal(patches.begin(), patches.end(), own.begin(), std::less_equal())) {
      const BodyVector place = equations.motion()->bodies_at(tau)[b].place;
      return problem.bodies[b].pivot + Vec2{place[0], place[1]};
    }
  return {};
}

void BoundaryLoads::compute_from_deviation(const Solution &deviation) {
  if (!instants.empty())
    return gather_instants(deviation);
  const Discretization &discretization = equations.discretization;
  equations.transport.exchanges(equations.domain.problem().convection,
                                equations.data.boundary_values().data(), deviation.velocity.data(),
                                exchanges);
  std::fill(sums.begin(), sums.end(), 0.);
  for (unsigned int e = 0; e < equations.geometry().boundary.size(); ++e)
    for (unsigned int k = 0; k < equations.time.size(); ++k)
      add_edge(deviation, e, k);
  // The flux of a viscosity that varies has the full stress already.
  if (equations.transport.stress() == nullptr)
    add_transposed_stress(deviation.velocity);
  discretization.communicator.sum(sums.data(), sums.size());
}

void BoundaryLoads::compute(const Solution &slab) {
  Solution deviation = slab;
  equations.add_levels(-1, deviation.velocity);
  equations.make_pressure_deviation(deviation.pressure);
  compute_from_deviation(deviation);
}

double BoundaryLoads::total(const std::vector<bool> &patches, const double tau,
                            const std::size_t entry) const {
  assert(entry < n_entries && patches.size() <= equations.domain.mesh().patches.size());
  const LagrangeBasis::Values weights = equations.time.basis.values(tau);
  const std::size_t n_times = equations.time.size();
  double sum = 0;
  for (std::size_t row = 0; row < patches.size() * n_times; ++row)
    sum += patches[row / n_times] ? weights[row % n_times] * sums[n_entries * row + entry] : 0;
  return equations.domain.mesh().depth() * sum;
}

double BoundaryLoads::scalar_flux(const std::vector<bool> &patches, const double tau,
                                  const unsigned int scalar) const {
  return -total(patches, tau, diffused_entry(scalar));
}

Passage BoundaryLoads::passage(const std::vector<bool> &patches, const double tau) const {
  return {total(patches, tau, outflow_entry),
          total(patches, tau, pressure_entry) / total(patches, tau, length_entry)};
}

double BoundaryLoads::bulk_value(const std::vector<bool> &patches, const double tau,
                                 const unsigned int scalar) const {
  const double outflow = total(patches, tau, outflow_entry),
               usual =
                   equations.domain.scales().fields[0].typical * total(patches, tau, length_entry);
  return std::abs(outflow) > 1e-6 * usual ? total(patches, tau, carried_entry(scalar)) / outflow
                                          : NAN;
}

Load BoundaryLoads::at(const std::vector<bool> &patches, const double tau) const {
  const double density = equations.offsets.density;
  const Vec2 force =
      density * Vec2{total(patches, tau, force_x_entry), total(patches, tau, force_y_entry)};
  return {force, density * total(patches, tau, torque_entry) - cross(pivot_of(patches, tau), force),
          equations.domain.problem().temperature ? scalar_flux(patches, tau, 0) : 0};
}
} // namespace prismflow
