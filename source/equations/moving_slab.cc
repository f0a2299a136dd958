#include "equations/moving_slab.h"
#include "equations/boundary_rules.h"
#include "equations/builtin_terms.h"
#include "equations/time_nodes.h"
#include "problem/data_survey.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
namespace {
/// A cell that keeps less of its area is about to tangle.
constexpr double least_share_kept = 0.03;
/// The preconditioners serve until a cell is stretched by this factor.
constexpr double largest_stretch = 1.12;

/// The given pressure acts through the cofactors, like the one inside.
std::vector<TermKind> terms_of_cells() {
  std::vector<TermKind> kinds = builtin_terms();
  kinds.erase(std::find_if(kinds.begin(), kinds.end(), [](const TermKind &kind) {
    return kind.create == given_pressure_kind().create;
  }));
  return kinds;
}
} // namespace

MovingSlab::MovingSlab(SlabEquations &equations, DualMetric drawn_metric)
    : paths(equations.domain.problem().bodies.size(),
            {{}, std::vector<BodyVector>(equations.time.size())}),
      equations(equations), motion(*equations.domain.motion()),
      cells(equations.discretization, equations.geometry(), drawn_metric),
      drawn_mass(equations.discretization, cells.drawn),
      cofactors(equations.discretization, drawn_mass), metric(std::move(drawn_metric)),
      nodal_velocities(equations.discretization.velocity_vector(equations.time.size())),
      known_cofactors(equations.domain.mesh().n_owned_cells, {{1, 0}, {0, 1}}) {
  for (const PrimalCell &triangle : equations.domain.mesh().triangles)
    triangle_nodes.push_back(motion.nodes.of_triangle(triangle.index));
  for (const Vec2 node : equations.discretization.pressure_basis().nodes()) {
    at_pressure_nodes.resize(at_pressure_nodes.size() + motion.nodes.basis.size());
    motion.nodes.basis.evaluate(
        node, &at_pressure_nodes[at_pressure_nodes.size() - motion.nodes.basis.size()]);
  }
  while (nodes.size() < equations.time.size())
    nodes.push_back({std::unique_ptr<SlabEquations>(new SlabEquations(equations, metric))});
  scratch.fill(equations.discretization.velocity_vector(1));
  if (motion.deforms_mesh())
    uniform_flows.emplace(equations, drawn_mass);
  if (motion.moves_mesh())
    equations.gradient.follow(cofactors);
  // The initial data are given at the places where the mesh starts.
  place_mesh(std::vector(nodes.size(), stance_at(0)));
}

Stance MovingSlab::stance_at(const double tau) const {
  const Problem &problem = equations.domain.problem();
  const TimeBasis &time = equations.time;
  Stance stance = {Moment::in_slab(problem, equations.start(), equations.duration(), tau), {}};
  const LagrangeBasis::Values weights = time.basis.values(tau);
  LagrangeBasis::Values integrals = {};
  for (unsigned int q = 0; q < time.size(); ++q)
    kernels::combine(tau * equations.duration() * time.rule.weights[q],
                     time.basis.values(tau * time.rule.points[q]).data(), 1, integrals.data(),
                     time.size());
  for (const BodyPath &path : paths) {
    BodyState &state = stance.bodies.emplace_back(BodyState{path.start.place, {}});
    for (unsigned int k = 0; k < time.size(); ++k) {
      kernels::combine(integrals[k], path.rates[k].data(), 1, state.place.data(),
                       state.place.size());
      kernels::combine(weights[k], path.rates[k].data(), 1, state.rate.data(), state.rate.size());
    }
  }
  add_given_motion(problem.bodies, stance.moment, stance.bodies);
  return stance;
}

std::vector<BodyState> MovingSlab::bodies_at(const double tau) const {
  return stance_at(tau).bodies;
}

void MovingSlab::require_untangled(const Node &node, const double time) const {
  const std::vector<double> &shares = node.deformation.shares_kept;
  const auto worst =
      static_cast<std::size_t>(std::min_element(shares.begin(), shares.end()) - shares.begin());
  const std::size_t n_points = cells.drawn.points.size() / shares.size(),
                    middle = worst * n_points + n_points / 2;
  const std::string place = equations.domain.communicator.first_text(
      shares[worst] > least_share_kept
          ? ""
          : concat(node.equations->geometry().points[middle], ", in the cell that is drawn at ",
                   cells.drawn.points[middle]));
  if (!place.empty())
    throw TangledMesh(concat("The mesh is about to tangle at t = ", time, ", near ", place,
                             ". Leave more room around what moves, or draw it in the middle of its "
                             "path. A circle can turn for ever if the Pivot is its centre."));
}

void MovingSlab::place_mesh(const std::vector<Stance> &stances) {
  placed = stances;
  shown_time = NAN;
  motion.find_poses(stances, poses);
  std::vector<const DualGeometry *> geometries;
  for (unsigned int k = 0; k < nodes.size(); ++k) {
    SlabEquations &own = *nodes[k].equations;
    Deformation &deformation = nodes[k].deformation;
    cells.place({triangle_nodes, poses[k].displacements}, {triangle_nodes, poses[k].velocities},
                own.assembled.geometry, metric, deformation);
    require_untangled(nodes[k], stances[k].moment.time);
    own.mass.update();
    own.transport.move(own.geometry(), metric, deformation.flow);
    if (motion.moves_mesh()) {
      own.transport.follow(own.mass, deformation.flow);
      copy_node(own.transport.mesh_velocity(), 0, nodal_velocities, k);
    }
    own.create_terms(terms_of_cells());
    cofactors.matrices[k] = deformation.cofactors;
    geometries.push_back(&own.geometry());
  }
  equations.assembled.geometry = *geometries.back();
  equations.mass.update();
  equations.transport.move(equations.geometry(), metric, nodes.back().deformation.flow);
  if (uniform_flows) {
    stretch_pressure_mass();
    uniform_flows->restore(geometries, cofactors);
  }
}

void MovingSlab::stretch_pressure_mass() {
  const StaggeredMesh &mesh = equations.domain.mesh();
  const PlaneBasis &basis = motion.nodes.basis;
  const Vec2 centre = {1. / 3, 1. / 3};
  std::vector<double> values(basis.size()), ratios;
  std::vector<Vec2> gradients(basis.size());
  basis.evaluate(centre, values.data(), gradients.data());
  for (unsigned int t = 0; t < mesh.n_owned_triangles; ++t) {
    const Jacobian2 drawn = mesh.triangles[t].map.jacobian(centre);
    Jacobian2 moved = drawn;
    for (std::size_t i = 0; i < basis.size(); ++i) {
      const Vec2 shift = poses.back().displacements[triangle_nodes[t][i]];
      moved = {moved.by_x + gradients[i].x * shift, moved.by_y + gradients[i].y * shift};
    }
    ratios.push_back(moved.determinant() / drawn.determinant());
  }
  equations.pressure_mass.stretch(ratios);
}

void MovingSlab::sample_data(const unsigned int k, const Stance &stance) {
  Node &node = nodes[k];
  SlabEquations &own = *node.equations;
  const std::vector<BoundaryEdge> &edges = own.geometry().boundary;
  const std::size_t n = own.discretization.n_points_1d();
  node.wall_velocities.assign(edges.size() * n, {});
  for (std::size_t e = 0; e < edges.size(); ++e) {
    const Mover *mover = motion.mover_of(own.domain.mesh().cells[edges[e].cell].patch());
    for (std::size_t i = 0; mover != nullptr && i < n; ++i) {
      Vec2 &wall = node.wall_velocities[e * n + i] = node.deformation.edge_velocities[e * n + i];
      if (mover->body == no_index)
        continue;
      const BodyVector &place = placed[k].bodies[mover->body].place,
                       &rate = stance.bodies[mover->body].rate;
      const Vec2 spin = -rate[2] *
                        turn_right(edges[e].points[i] - mover->pivot - Vec2{place[0], place[1]}),
                 normal = edges[e].normals[i];
      // An arc that stays in place must not leak where the mesh misses it.
      wall = Vec2{rate[0], rate[1]} + spin - (mover->is_round ? dot(spin, normal) : 0) * normal;
    }
  }
  own.data.sample(stance.moment.time, node.wall_velocities);
  equations.data.adopt(k, own.data);
  for (unsigned int e = 0; e < edges.size(); ++e) {
    const bool is_wall =
        own.domain.condition(own.domain.mesh().cells[edges[e].cell].patch()).is_wall();
    const auto given = own.discretization.boundary_view(own.data.boundary_values());
    std::vector<double> speeds(n);
    for (std::size_t i = 0; i < n; ++i)
      speeds[i] = dot(is_wall ? Vec2{given.at(e, 0)[i], given.at(e, 1)[i]}
                              : node.deformation.edge_velocities[e * n + i],
                      edges[e].normals[i]);
    own.transport.set_edge_speeds(e, std::move(speeds));
  }
}

void MovingSlab::find_open_force(const unsigned int k, const double time) {
  const SlabEquations &own = instant(k);
  DualGeometry pulled_back = {{}, {}, {}, cells.drawn.boundary};
  for (std::size_t e = 0; e < pulled_back.boundary.size(); ++e)
    pulled_back.boundary[e].points = own.geometry().boundary[e].points;
  const std::unique_ptr<Term> term = given_pressure_kind().create(
      {own.domain, own.discretization, pulled_back, drawn_mass, own.time, own.offsets});
  Vector &drawn_force = scratch[0];
  std::fill(drawn_force.begin(), drawn_force.end(), 0.);
  nodes[k].open_force = drawn_force;
  term->set_slab(time, 0);
  term->add(drawn_force, drawn_force);
  const auto from = own.discretization.view(drawn_force),
             to = own.discretization.view(nodes[k].open_force);
  for (const BoundaryEdge &edge : pulled_back.boundary)
    cofactors.add_transposed(edge.cell, k, {from.at(edge.cell, 0), from.at(edge.cell, 1)},
                             {to.at(edge.cell, 0), to.at(edge.cell, 1)});
}

void MovingSlab::pose() {
  const Stopwatch::Lap lap(watch);
  if (const Mover *mover = motion.jumping_at(equations.domain.problem(), equations.start());
      mover != nullptr && equations.duration() > 0)
    throw RunFailure(concat(mover->origin, "The displacement jumps at t = ", equations.start(),
                            ", which would take an infinite speed. Let it change over some time."));
  std::vector<Stance> stances;
  for (const double tau : equations.time.rule.points)
    stances.push_back(stance_at(tau));
  if (motion.moves_mesh())
    place_mesh(stances);
  for (unsigned int k = 0; k < nodes.size(); ++k) {
    SlabEquations &own = *nodes[k].equations;
    own.start_time = just_before(stances[k].moment.time);
    own.step = 0;
    sample_data(k, stances[k]);
    for (const std::unique_ptr<Term> &term : own.terms)
      term->set_slab(own.start_time, 0);
    own.backflow_guard->update(equations.old_velocity(), own.data, own.transport);
    if (!own.domain.is_closed())
      find_open_force(k, own.start_time);
  }
}

void MovingSlab::update_walls() {
  const Stopwatch::Lap lap(watch);
  shown_time = NAN;
  for (unsigned int k = 0; k < nodes.size(); ++k)
    sample_data(k, stance_at(equations.time.rule.points[k]));
}

const StaggeredMesh &MovingSlab::mesh_at(const double tau) const {
  if (!motion.moves_mesh())
    return equations.domain.mesh();
  if (!shown_mesh)
    shown_mesh = equations.domain.mesh();
  if (!(tau == shown_time)) {
    std::vector<MeshMotion::Pose> pose;
    motion.find_poses({stance_at(tau)}, pose);
    cells.place({triangle_nodes, pose[0].displacements}, *shown_mesh);
    shown_time = tau;
  }
  return *shown_mesh;
}

void MovingSlab::copy_node(const Vector &from, const unsigned int from_node, Vector &to,
                           const unsigned int to_node) const {
  const Components all = {0, equations.discretization.n_components};
  copy_time_node(equations.discretization.view(from, all), from_node,
                 equations.discretization.view(to, all), to_node, all.count);
}

void MovingSlab::extract(const unsigned int k, const Solution &slab, Solution &instant) const {
  copy_node(slab.velocity, k, instant.velocity, 0);
  equations.pressure_at(equations.time.rule.points[k], slab.pressure, instant.pressure);
}

void MovingSlab::sum_terms(const Vector &deviation, const Part part, Vector &result) const {
  const Discretization &discretization = equations.discretization;
  const unsigned int n = equations.time.size();
  auto &[fields, sum, other] = scratch;
  jumps.assign(discretization.n_components, 0.);
  for (unsigned int k = 0; k < n; ++k) {
    const SlabEquations &own = instant(k);
    copy_node(deviation, k, fields, 0);
    if (part == Part::inviscid)
      own.sum_inviscid_terms(fields, other, sum);
    else
      own.sum_terms(fields, sum);
    kernels::combine(1, own.squared_errors().data(), 1, jumps.data(), jumps.size());
    kernels::combine(1, nodes[k].open_force.data(), 1, sum.data(), nodes[k].open_force.size());
    if (part == Part::less_inertia) {
      kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                         {&equations.time.factors.b_inverse[std::size_t(k) * n], 1, n},
                         deviation.data(), other.data());
      kernels::combine(-equations.time.old_factors[k], equations.old_velocity().data(), 1,
                       other.data(), other.size());
      own.mass.apply(discretization.n_components, 1 / equations.duration(), other.data(),
                     other.data());
      kernels::combine(-1, other.data(), 1, sum.data(), sum.size());
    }
    copy_node(sum, 0, result, k);
  }
}

void MovingSlab::add_displacements(const Vec2 factors, Vector &pressure) const {
  const auto values = equations.discretization.pressure_view(pressure);
  std::vector<double> products(motion.nodes.basis.size());
  for (unsigned int t = 0; t < values.n_cells(); ++t)
    for (unsigned int k = 0; k < values.n_times(); ++k) {
      for (std::size_t j = 0; j < products.size(); ++j)
        products[j] =
            dot(factors,
                poses[poses.size() - values.n_times() + k].displacements[triangle_nodes[t][j]]);
      for (std::size_t i = 0; i < values.n_nodes(t); ++i)
        values.at(t, 0, k)[i] +=
            kernels::dot(&at_pressure_nodes[i * products.size()], products.data(), products.size());
    }
}

bool MovingSlab::outgrows_preconditioners() {
  if (!uniform_flows)
    return false;
  const std::vector<Jacobian2> &now = nodes.back().deformation.cofactors;
  const std::size_t n_points = now.size() / known_cofactors.size();
  double stretch = 0;
  for (std::size_t c = 0; c < known_cofactors.size(); ++c) {
    // The singular values of the change are its part that turns and scales, plus or minus the rest.
    const Jacobian2 &own = now[c * n_points + n_points / 2];
    const Vec2 x = known_cofactors[c].solve(own.by_x), y = known_cofactors[c].solve(own.by_y);
    const double even = norm(x + turn_right(y)) / 2, odd = norm(x - turn_right(y)) / 2;
    stretch = std::max({stretch, even + odd, 1 / (even - odd)});
  }
  if (equations.domain.communicator.max(stretch) < largest_stretch)
    return false;
  for (std::size_t c = 0; c < known_cofactors.size(); ++c)
    known_cofactors[c] = now[c * n_points + n_points / 2];
  return true;
}
} // namespace prismflow
