#include "equations/boundary_rules.h"

#include "problem/openings.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The share of tangential energy from which the guard is full: a tangential speed of 3%.
constexpr double full_guard_share = 1e-3;

FluxRule flux_rule(const BoundaryCondition &condition) {
  if (condition.type == BoundaryType::slip)
    return FluxRule::slip;
  if (condition.type != BoundaryType::pressure || condition.velocity[0] || condition.velocity[1])
    return FluxRule::given_velocity;
  return condition.backflow == Backflow::none   ? FluxRule::open
         : condition.backflow == Backflow::full ? FluxRule::open_full_guard
                                                : FluxRule::open_tangential_guard;
}
} // namespace

std::vector<BoundaryRule> boundary_rules(const Domain &domain) {
  std::vector<BoundaryRule> rules;
  for (unsigned int patch = 0; patch < domain.mesh().patches.size(); ++patch) {
    const BoundaryCondition &condition = domain.condition(patch);
    rules.push_back({flux_rule(condition), condition.type == BoundaryType::pressure,
                     static_cast<bool>(condition.temperature)});
    for (unsigned int s = 0; s < domain.scalars().size(); ++s)
      rules.back().given_scalars.push_back(static_cast<bool>(domain.condition(s, patch).value));
  }
  return rules;
}

void set_inflow_values(const TermSetup &setup, Transport &transport) {
  for (std::size_t e = 0; e < setup.geometry.boundary.size(); ++e) {
    BoundaryFace &face = transport.boundary_face(e);
    face.inflow_values.clear();
    const BoundaryType type =
        setup.domain.condition(setup.domain.mesh().cells[face.edge.cell].patch()).type;
    for (unsigned int s = 0; s < setup.domain.scalars().size() &&
                             (type == BoundaryType::velocity || type == BoundaryType::pressure);
         ++s)
      for (const Vec2 point : face.edge.points)
        face.inflow_values.push_back(setup.domain.scalars()[s].entering_value()(point, 0) -
                                     setup.offsets.level(scalar_component(s).first));
  }
}

BackflowGuard::BackflowGuard(const TermSetup &setup)
    : setup(setup), energies(2 * setup.domain.openings().size()) {
  for (unsigned int e = 0; e < setup.geometry.boundary.size(); ++e) {
    const DualCell &cell = setup.domain.mesh().cells[setup.geometry.boundary[e].cell];
    if (const BoundaryCondition &condition = setup.domain.condition(cell.patch());
        flux_rule(condition) == FluxRule::open_tangential_guard &&
        condition.backflow == Backflow::automatic)
      edges.emplace_back(e, setup.domain.openings().of(cell));
  }
}

void BackflowGuard::update(const Vector &velocity, const SlabData &data, Transport &transport) {
  if (energies.empty())
    return;
  const auto inner = setup.discretization.view(velocity);
  const auto outer = setup.discretization.boundary_view(data.boundary_values());
  std::fill(energies.begin(), energies.end(), 0.);
  for (const auto &[e, opening] : edges) {
    const BoundaryEdge &edge = setup.geometry.boundary[e];
    const std::size_t n_nodes = inner.n_nodes(edge.cell);
    for (std::size_t i = 0; i < edge.points.size(); ++i) {
      const double *shapes = &edge.velocity_values[i * n_nodes];
      const Vec2 v = {kernels::dot(shapes, inner.at(edge.cell, 0), n_nodes),
                      kernels::dot(shapes, inner.at(edge.cell, 1), n_nodes)};
      const double outflow = edge.weights[i] * dot(v, edge.normals[i]),
                   tangential =
                       cross(edge.normals[i], v - Vec2{outer.at(e, 0)[i], outer.at(e, 1)[i]});
      energies[2 * opening] += std::max(outflow, 0.) * tangential * tangential;
      energies[2 * opening + 1] += std::abs(outflow) * dot(v, v);
    }
  }
  setup.domain.communicator.sum(energies.data(), energies.size());
  for (const auto &[e, opening] : edges) {
    const double share =
        energies[2 * opening + 1] > 0 ? energies[2 * opening] / energies[2 * opening + 1] : 0;
    transport.boundary_face(e).normal_guard = std::min(1., std::pow(share / full_guard_share, 2));
  }
}
} // namespace prismflow
