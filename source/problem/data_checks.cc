#include "problem/data_survey.h"
#include "problem/mean_velocity.h"
#include "problem/seams.h"

#include <prismflow/base/errors.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Integrals of a given velocity g over the boundary of one piece of the fluid.
struct GivenFlux {
  /// Of g.n, |g.n| and |g|.
  double net = 0;
  double gross = 0;
  double speed = 0;
  /// How much of the net flux may be due to edges that only approximate the curve which g runs
  /// along.
  double geometric = 0;
};

/// Each edge is cut into `n_parts` for the quadrature.
std::vector<GivenFlux> given_fluxes(const Domain &domain, const double time,
                                    const unsigned int n_parts) {
  const StaggeredMesh &mesh = domain.mesh();
  const LineRule rule = gauss_rule(domain.problem().space_degree + 1);
  std::vector<double> sums(4 * mesh.piece_areas.size());
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c) {
    const DualCell &cell = mesh.cells[c];
    if (!cell.at_boundary() || domain.condition(cell.patch()).type != BoundaryType::velocity)
      continue;
    const VectorField &given = domain.condition(cell.patch()).velocity;
    GivenFlux edge;
    for (unsigned int part = 0; part < n_parts; ++part)
      for (std::size_t q = 0; q < rule.points.size(); ++q) {
        const double s = (part + rule.points[q]) / n_parts;
        const Vec2 point = cell.map({1 - s, s}), g = {given[0](point, time), given[1](point, time)},
                   normal = mesh.depth() * mesh.weight(point) * rule.weights[q] / n_parts *
                            turn_right(cell.map.jacobian({1 - s, s}).apply({-1, 1}));
        edge = {edge.net + dot(g, normal), edge.gross + std::abs(dot(g, normal)),
                edge.speed + norm(g) * norm(normal)};
      }
    // Such an edge weaves about its curve, so that a small flux changes its sign along it.
    constexpr double most_slant = 0.25;
    edge.geometric = edge.gross < most_slant * edge.speed ? edge.gross - std::abs(edge.net) : 0;
    double *sum = &sums[4 * mesh.triangles[cell.triangles[0]].piece];
    for (const double term : {edge.net, edge.gross, edge.speed, edge.geometric})
      *sum++ += term;
  }
  domain.communicator.sum(sums.data(), sums.size());
  std::vector<GivenFlux> fluxes;
  for (std::size_t i = 0; i < sums.size(); i += 4)
    fluxes.push_back({sums[i], sums[i + 1], sums[i + 2], sums[i + 3]});
  return fluxes;
}

/// The survey has seen the boundaries, but of a large mesh not every inner point.
void require_finite_inside(const Domain &domain) {
  const Problem &problem = domain.problem();
  const std::vector<double> times = sample_times(problem, 4);
  const std::array<PlaneRule, 2> rules = {
      gauss_rule(Shape::quadrilateral, problem.space_degree + 1),
      gauss_rule(Shape::triangle, problem.space_degree + 1)};
  for (unsigned int c = 0; c < domain.mesh().n_owned_cells; ++c)
    for (const Vec2 unit : rules[domain.mesh().cells[c].at_boundary() ? 1 : 0].points) {
      const Vec2 point = within_domain(domain.mesh().cells[c], domain.mesh().cells[c].map(unit));
      const Vec2 velocity = {finite_value(problem.initial_velocity[0], point, 0),
                             finite_value(problem.initial_velocity[1], point, 0)};
      for (const ScalarField &force : problem.body_force)
        for (std::size_t i = 0; force && i < (force.depends_on_time ? times.size() : 1); ++i)
          finite_value(force, point, times[i], velocity);
      for (const Scalar &scalar : domain.scalars())
        finite_value(scalar.initial_value, point, 0);
    }
}
} // namespace

void Domain::require_balanced_flux(const double time) const {
  // See require_kept_volume.
  if (mesh_motion)
    return;
  // Rough data converge slowly under quadrature, so ever finer rules must agree on an imbalance.
  std::vector<bool> is_suspect = closed_pieces();
  std::vector<GivenFlux> fluxes, previous;
  for (const unsigned int n_parts : {1, 7, 61, 509}) {
    if (std::find(is_suspect.begin(), is_suspect.end(), true) == is_suspect.end())
      return;
    previous = std::exchange(fluxes, given_fluxes(*this, time, n_parts));
    for (std::size_t piece = 0; piece < fluxes.size(); ++piece)
      if (const GivenFlux &flux = fluxes[piece];
          std::abs(flux.net) <= 1e-4 * flux.gross + 1e-7 * flux.speed + flux.geometric)
        is_suspect[piece] = false;
  }
  for (unsigned int piece = 0; piece < fluxes.size(); ++piece) {
    const double net = fluxes[piece].net;
    if (!is_suspect[piece] || std::abs(net) < 2 * std::abs(net - previous[piece].net))
      continue;
    double culprit = HUGE_VAL;
    for (unsigned int c = 0; c < mesh().n_owned_cells; ++c)
      if (const DualCell &cell = mesh().cells[c];
          cell.at_boundary() && condition(cell.patch()).type == BoundaryType::velocity &&
          mesh().triangles[cell.triangles[0]].piece == piece)
        culprit = std::min<double>(culprit, condition_of_patch[cell.patch()]);
    throw InputError(
        concat(stated.boundaries[static_cast<std::size_t>(communicator.min(culprit))].origin,
               "At t = ", time, " the given velocities have a net ", net < 0 ? "inflow" : "outflow",
               ", a flux of ", std::abs(net), ", but ", fluxes.size() > 1 ? "their part of " : "",
               "the domain is closed and the fluid incompressible. Balance inflow "
               "and outflow, or make one boundary Type = pressure."));
  }
}

void Domain::check_data() {
  communicator.together<InputError>([&] { require_finite_inside(*this); });
  for (const double time : sample_times(stated, 64))
    require_mean_along(*this, time);
  const bool is_unsteady = std::any_of(
      survey().functions.begin(), survey().functions.end(), [](const GivenFunction &function) {
        return function.role == GivenFunction::Role::velocity && function.variation > 0;
      });
  for (const double time : sample_times(stated, is_unsteady ? 64 : 0)) {
    require_balanced_flux(time);
    for (const GivenFlux &flux :
         is_closed() ? std::vector<GivenFlux>() : given_fluxes(*this, time, 1))
      data_scales.has_inlet = data_scales.has_inlet || flux.gross - flux.net > 0.01 * flux.speed;
  }
}
} // namespace prismflow
