#include "problem/motion_checks.h"
#include "problem/mesh_motion.h"

#include <prismflow/base/errors.h>

namespace prismflow {
namespace {
constexpr std::array<const char *, 3> direction_names = {"x", "y", "rotation"};
/// The net flux that quadrature may leave, over the gross one and over that of the speed.
constexpr double gross_allowance = 1e-3, speed_allowance = 1e-5;

void validate_body(const Problem &problem, const Body &body) {
  const auto require = [&](const bool holds, const auto &...message) {
    if (!holds)
      throw InputError(concat(body.origin, message...));
  };
  require(!body.names.empty(), "A body needs the names of its boundaries.");
  for (unsigned int d = 0; d < 3; ++d) {
    const std::string name = direction_names[d];
    for (const ScalarField *field : {&body.displacement[d], &body.load[d]})
      require(!*field || !field->depends_on_place,
              "A body moves as one, so its data cannot depend on x or y. For a boundary that "
              "deforms, set Displacement in its Boundary subsection.");
    require(!body.is_free[d] || !body.displacement[d], "The direction ", name,
            " is both Free and given. Remove one of them.");
    require(body.is_free[d] || !(body.load[d] || body.stiffness[d] != 0 || body.damping[d] != 0),
            "A Load, Stiffness or Damping in ", name, " has no effect unless that is Free.");
    for (const double value : {body.inertia[d], body.stiffness[d], body.damping[d]})
      require(value >= 0 && std::isfinite(value),
              "Mass, Inertia, Stiffness and Damping must be zero or positive.");
    require(!problem.axisymmetric || d == 0 || !body.moves(d),
            "In an axisymmetric run a body can move only along the axis, x. For one that spins, "
            "give its boundary a Velocity with swirl.");
  }
}

/// Integrals of a velocity g over the boundary of one piece: of g.n, |g.n| and |g|.
struct Outflow {
  double net = 0;
  double gross = 0;
  double speed = 0;
};

std::vector<Outflow> outflows(const Domain &domain, const StaggeredMesh &whole,
                              const MeshMotion::Pose &pose, const std::optional<double> time) {
  const PrimalNodes &nodes = domain.motion()->nodes;
  const LagrangeBasis line(lobatto_points(nodes.basis.degree() + 1));
  const LineRule rule = gauss_rule(2 * line.size());
  const std::vector<double> values = line.matrix(rule.points), slopes = line.matrix(rule.points, 1);
  std::vector<Outflow> sums(whole.piece_areas.size());
  for (const DualCell &cell : whole.cells) {
    if (!cell.at_boundary())
      continue;
    const BoundaryCondition &condition = domain.condition(cell.patch());
    const std::vector<unsigned int> own = nodes.on_edge(whole, cell);
    for (std::size_t q = 0; q < rule.points.size(); ++q) {
      const Vec2 unit = {1 - rule.points[q], rule.points[q]};
      Vec2 point = cell.map(unit), tangent = cell.map.jacobian(unit).apply({-1, 1}), g;
      for (std::size_t i = 0; i < own.size(); ++i) {
        point += values[q * own.size() + i] * pose.displacements[own[i]];
        tangent += slopes[q * own.size() + i] * pose.displacements[own[i]];
        g += values[q * own.size() + i] * pose.velocities[own[i]];
      }
      if (condition.type == BoundaryType::velocity)
        g = time ? Vec2{condition.velocity[0](point, *time), condition.velocity[1](point, *time)}
                 : Vec2();
      const Vec2 normal =
          whole.depth() * whole.weight(point) * rule.weights[q] * turn_right(tangent);
      Outflow &sum = sums[whole.triangles[cell.triangles[0]].piece];
      sum = {sum.net + dot(g, normal), sum.gross + std::abs(dot(g, normal)),
             sum.speed + norm(g) * norm(normal)};
    }
  }
  return sums;
}

void require_free_volume(const Domain &domain, const StaggeredMesh &whole, Stance stance) {
  const std::vector<Body> &bodies = domain.problem().bodies;
  std::vector<MeshMotion::Pose> poses;
  const Stance still = stance;
  for (std::size_t i = 0; i < 3 * bodies.size(); ++i) {
    if (!bodies[i / 3].is_free[i % 3])
      continue;
    stance = still;
    stance.bodies[i / 3].rate[i % 3] = 1;
    domain.motion()->find_poses({stance, still}, poses);
    std::transform(poses[0].velocities.begin(), poses[0].velocities.end(),
                   poses[1].velocities.begin(), poses[0].velocities.begin(), std::minus());
    const std::vector<Outflow> sums = outflows(domain, whole, poses[0], std::nullopt);
    for (std::size_t piece = 0; piece < sums.size(); ++piece)
      if (domain.closed_pieces()[piece] &&
          std::abs(sums[piece].net) > gross_allowance * sums[piece].speed)
        throw InputError(
            concat(bodies[i / 3].origin, "A motion in ", direction_names[i % 3],
                   " would change the volume of a closed domain, so it cannot be Free. "
                   "Make one boundary Type = pressure."));
  }
}
} // namespace

void validate_motion(const Problem &problem) {
  const auto refuse = [](const bool is_set, const std::string &what, const std::string &cure) {
    if (is_set)
      throw InputError(concat(what, " does not go with a Body or a Displacement. ", cure));
  };
  refuse(problem.has_modes(), "Stability/Modes", "Run in time, from a small disturbance.");
  refuse(problem.steady, "Steady = true",
         "For a wall that moves along itself, set Type = velocity.");
  refuse(problem.is_adaptive(), "Accuracy/Tolerance", "Use Mesh/Refinements and Time/Tolerance.");
  refuse(problem.has_mean_velocity(), "Mean velocity", "Drive the flow by a Body force.");
  refuse(static_cast<bool>(problem.varying_viscosity), "A Viscosity that varies", "Give a number.");
  refuse(!problem.convection, "Convection = false", "In a slow flow, convection costs little.");
  refuse(problem.scheme == Scheme::paper, "Scheme = paper", "Set Scheme = improved.");
  refuse(problem.picard_iterations.has_value(), "A fixed number of Picard iterations",
         "Set it to auto.");
  for (const Body &body : problem.bodies)
    validate_body(problem, body);
  for (const BoundaryCondition &boundary : problem.boundaries)
    if (boundary.type == BoundaryType::periodic &&
        (boundary.displacement[0] || boundary.displacement[1]))
      throw InputError(
          boundary.origin +
          "Periodic sides follow the other boundaries, and take no Displacement. Remove it.");
}

void require_kept_volume(const Domain &domain, const StaggeredMesh &whole) {
  constexpr unsigned int n_times = 32;
  const std::vector<bool> &is_closed = domain.closed_pieces();
  if (std::find(is_closed.begin(), is_closed.end(), true) == is_closed.end())
    return;
  const std::vector<Stance> stances =
      sample_stances(domain.problem(), domain.motion()->movers, n_times);
  std::vector<MeshMotion::Pose> poses;
  std::vector<std::vector<Outflow>> samples;
  for (unsigned int i = 0; i <= n_times; ++i) {
    domain.motion()->find_poses({stances[i]}, poses);
    samples.push_back(outflows(domain, whole, poses[0], stances[i].moment.time));
  }
  for (std::size_t piece = 0; piece < is_closed.size(); ++piece) {
    double allowed = 0;
    for (const std::vector<Outflow> &sums : samples)
      allowed = std::max(allowed,
                         gross_allowance * sums[piece].gross + speed_allowance * sums[piece].speed);
    for (unsigned int i = 0; is_closed[piece] && i <= n_times; ++i)
      if (std::abs(samples[i][piece].net) > allowed)
        throw InputError(concat(
            domain.motion()->movers.back().origin, "At t = ", stances[i].moment.time,
            " the motion and the given velocities change the volume of the fluid at the rate ",
            samples[i][piece].net,
            ", but the domain is closed and the fluid "
            "incompressible. Keep the volume, or make one boundary Type = pressure."));
  }
  require_free_volume(domain, whole, stances[0]);
}

void warn_of_far_pivots(const Domain &domain, const StaggeredMesh &whole,
                        std::vector<std::string> &warnings) {
  for (unsigned int b = 0; b < domain.problem().bodies.size(); ++b) {
    Box box;
    for (const DualCell &cell : whole.cells)
      if (cell.at_boundary() && domain.motion()->body(b).patches[cell.patch()])
        for (const Vec2 unit : {Vec2{1, 0}, Vec2{0, 1}})
          box.add(cell.map(unit));
    if (const Body &body = domain.problem().bodies[b];
        body.is_free[2] && !box.contains(body.pivot, 0.1 * box.diameter()))
      warnings.push_back(concat(body.origin, "The Pivot ", body.pivot,
                                " lies outside the body, which is between ", box.lower, " and ",
                                box.upper, ". It turns about that point, and has its mass there."));
  }
}
} // namespace prismflow
