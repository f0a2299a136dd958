#include "problem/mesh_motion.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <algorithm>

namespace prismflow {
namespace {
constexpr unsigned int n_sampled_times = 200;
/// Of the largest displacement: a gap between two boundaries, and a jump in time.
constexpr double least_gap = 1e-6, least_leap = 1e-4;
/// A body's weight is flat while the harmonic one is within about this of 1.
constexpr double flat_range = 0.5;
constexpr Jacobian2 wholly_free = {{1, 0}, {0, 1}}, not_free = {};

/// Zero for a curved edge.
Vec2 straight_direction(const DualCell &cell) {
  const Vec2 start = cell.map({1, 0}), chord = cell.map({0, 1}) - start;
  for (const double s : {0.3, 0.5, 0.8})
    if (std::abs(cross(chord, cell.map({1 - s, s}) - start)) > 1e-7 * dot(chord, chord))
      return {};
  return chord / norm(chord);
}

/// The one axis along which all bodies move the mesh; zero if there is none.
Vec2 common_direction(const Problem &problem, const std::vector<Mover> &movers) {
  std::array<bool, 3> moves = {};
  for (std::size_t b = 0; b < problem.bodies.size(); ++b)
    for (unsigned int d = 0; d < 3; ++d)
      moves[d] = moves[d] || (problem.bodies[b].moves(d) && !(d == 2 && movers[b].is_round));
  return moves[2] || moves[0] == moves[1] ? Vec2() : moves[0] ? Vec2{1, 0} : Vec2{0, 1};
}

std::string name_of_patch(const StaggeredMesh &mesh, const unsigned int patch) {
  return mesh.patches[patch].empty() ? "default" : mesh.groups[mesh.patches[patch][0]].label();
}
} // namespace

MeshMotion::MeshMotion(const Domain &domain, const StaggeredMesh &whole)
    : nodes(whole, domain.problem().space_degree + 1), movers(find_movers(domain, whole)),
      own_nodes(movers.size()), weights(movers.size()) {
  std::vector<Side> sides;
  for (const DualCell &cell : whole.cells)
    if (cell.at_boundary())
      sides.push_back({&cell, nodes.on_edge(whole, cell), mover_of(cell.patch())});
  Meetings meetings;
  for (Side &side : sides) {
    meetings[side.nodes.front()].push_back(&side);
    meetings[side.nodes.back()].push_back(&side);
    if (side.mover != nullptr) {
      std::vector<unsigned int> &own = own_nodes[side.mover - movers.data()];
      own.insert(own.end(), side.nodes.begin(), side.nodes.end());
    }
  }
  const std::vector<Stance> stances = sample_stances(domain.problem(), movers, n_sampled_times);
  survey(domain.problem(), stances);
  if (!moves_mesh())
    return;
  let_slide(meetings, stances);
  require_joined(domain, meetings, stances);
  require_periodic(whole, sides, stances);
  for (const Side &side : sides)
    if (const BoundaryCondition &condition = domain.condition(side.cell->patch());
        condition.flow_rate && (side.mover != nullptr || norm(side.direction) > 0))
      throw InputError(condition.origin +
                       "A Flow rate needs an inlet that stays as it is, but this "
                       "one moves or changes its width. Give the Velocity.");
  find_weights(domain, whole, sides, meetings);
  if (std::any_of(weights.begin(), weights.end(), std::mem_fn(&std::vector<double>::empty)))
    extension.emplace(whole, nodes, freedoms_of(sides));
}

const Mover *MeshMotion::mover_of(const unsigned int patch) const {
  const auto found = std::find_if(movers.begin(), movers.end(),
                                  [&](const Mover &mover) { return mover.patches[patch]; });
  return found == movers.end() ? nullptr : &*found;
}

void MeshMotion::survey(const Problem &problem, const std::vector<Stance> &stances) {
  constexpr std::size_t most_points = 200;
  for (const Stance &stance : stances)
    for (std::size_t m = 0; m < movers.size(); ++m) {
      const std::vector<unsigned int> &own = own_nodes[m];
      for (std::size_t i = 0; i < own.size(); i += 1 + own.size() / most_points) {
        const Shift shift = movers[m].shift_of(nodes.points[own[i]], stance.moment, stance.bodies);
        largest_shift = std::max(largest_shift, norm(shift.place));
        given_speed = std::max(given_speed, norm(shift.rate));
      }
      if (m < problem.bodies.size())
        given_speed = std::max(given_speed, std::abs(stance.bodies[m].rate[2]) * movers[m].radius);
    }
  for (const Mover &mover : movers)
    can_move = can_move || mover.body == no_index || problem.bodies[mover.body].moves(0) ||
               problem.bodies[mover.body].moves(1) ||
               (problem.bodies[mover.body].moves(2) && !mover.is_round);
}

void MeshMotion::let_slide(const Meetings &meetings, const std::vector<Stance> &stances) const {
  for (const auto &[junction, met] : meetings) {
    const Vec2 point = nodes.points[junction];
    bool moves = false;
    for (const Side *side : met)
      for (std::size_t i = 0;
           side->mover != nullptr && i < stances.size() && met.front()->mover != met.back()->mover;
           ++i)
        moves = moves ||
                norm(side->mover->shift_of(point, stances[i].moment, stances[i].bodies).place) >
                    least_gap * largest_shift;
    for (Side *side : met)
      for (unsigned int node = junction;
           moves && side->mover == nullptr && norm(side->direction) == 0;) {
        const Vec2 direction = side->direction = straight_direction(*side->cell);
        node = side->nodes.front() == node ? side->nodes.back() : side->nodes.front();
        const std::vector<Side *> &ahead = meetings.at(node);
        Side *next = ahead.front() == side ? ahead.back() : ahead.front();
        if (next->cell->patch() != side->cell->patch() ||
            dot(direction, straight_direction(*next->cell)) < 1 - 1e-12)
          break;
        side = next;
      }
  }
}

void MeshMotion::require_joined(const Domain &domain, const Meetings &meetings,
                                const std::vector<Stance> &stances) const {
  for (const auto &[junction, met] : meetings)
    for (const Side *own : met)
      for (const Side *other : met)
        for (std::size_t i = 0;
             own->mover != nullptr && own->mover != other->mover && i < stances.size(); ++i) {
          const Vec2 point = nodes.points[junction];
          const auto place = [&](const Side *side) {
            return side->mover == nullptr
                       ? Vec2()
                       : side->mover->shift_of(point, stances[i].moment, stances[i].bodies).place;
          };
          const Vec2 gap = place(own) - place(other);
          if (norm(gap - dot(gap, other->direction) * other->direction) > least_gap * largest_shift)
            throw InputError(
                concat(own->mover->origin, "At ", point, " this would tear away from the boundary ",
                       name_of_patch(domain.mesh(), other->cell->patch()),
                       i <= n_sampled_times ? concat(", at t = ", stances[i].moment.time)
                                            : ", as it is Free",
                       ". It may slide along a straight boundary; any other must move with it."));
        }
}

void MeshMotion::require_periodic(const StaggeredMesh &whole, const std::vector<Side> &sides,
                                  const std::vector<Stance> &stances) const {
  for (const Side &side : sides)
    for (const double s : {0, 1}) {
      const Vec2 own = side.cell->map({1 - s, s}),
                 kept = nodes.points[s == 0 ? side.nodes.front() : side.nodes.back()];
      for (std::size_t i = 0; side.mover != nullptr &&
                              norm(own - kept) > 1e-6 * whole.box.diameter() && i < stances.size();
           ++i)
        if (const Stance &stance = stances[i];
            norm(side.mover->shift_of(own, stance.moment, stance.bodies).place -
                 side.mover->shift_of(kept, stance.moment, stance.bodies).place) >
            least_gap * largest_shift)
          throw InputError(
              concat(side.mover->origin, "The points ", own, " and ", kept,
                     " are one, as the sides are periodic, but at t = ", stance.moment.time,
                     " they move differently. Make the displacement periodic too."));
    }
}

std::vector<Jacobian2> MeshMotion::freedoms_of(const std::vector<Side> &sides) const {
  std::vector<Jacobian2> freedoms(nodes.points.size(), wholly_free);
  std::map<unsigned int, const Side *> first_side;
  for (const Side &side : sides)
    for (const unsigned int node : side.nodes) {
      const Side &first = *first_side.emplace(node, &side).first->second;
      const Vec2 along = first.cell->patch() == side.cell->patch() &&
                                 dot(first.direction, side.direction) > 1 - 1e-12
                             ? side.direction
                             : Vec2();
      freedoms[node] = {along.x * along, along.y * along};
    }
  return freedoms;
}

void MeshMotion::find_weights(const Domain &domain, const StaggeredMesh &whole,
                              const std::vector<Side> &sides, const Meetings &meetings) {
  const auto is_axis = [&](const Side &side) {
    return domain.condition(side.cell->patch()).is_axis;
  };
  const std::size_t n_nodes = nodes.points.size();
  std::vector<bool> floats(movers.size());
  for (std::size_t b = 0; b < domain.problem().bodies.size(); ++b)
    floats[b] = true;
  for (const auto &meeting : meetings)
    for (const Side *own : meeting.second)
      for (const Side *other : meeting.second)
        if (own->mover != nullptr && own->mover != other->mover && !is_axis(*other))
          floats[own->mover - movers.data()] = false;
  if (std::find(floats.begin(), floats.end(), true) == floats.end())
    return;

  // Straight walls along the bodies' way slide, unless one continues another: that point must stay.
  const Vec2 way = common_direction(domain.problem(), movers);
  const auto is_along = [&](const Side &side) {
    return side.mover == nullptr && std::abs(dot(straight_direction(*side.cell), way)) > 1 - 1e-14;
  };
  std::set<unsigned int> held_patches;
  for (const auto &[node, met] : meetings)
    if (met.front()->cell->patch() != met.back()->cell->patch() && is_along(*met.front()) &&
        is_along(*met.back()))
      held_patches.insert({met.front()->cell->patch(), met.back()->cell->patch()});
  std::vector<Jacobian2> freedoms(n_nodes, wholly_free);
  bool has_rest = false;
  for (const Side &side : sides)
    if (!is_axis(side)) {
      has_rest = has_rest || side.mover == nullptr || !floats[side.mover - movers.data()];
      if (const unsigned int patch = side.cell->patch();
          is_along(side) && domain.condition(patch).is_wall() && held_patches.count(patch) == 0)
        continue;
      for (const unsigned int node : side.nodes)
        freedoms[node] = not_free;
    }
  const bool has_seams = !whole.periodic_vertices.empty();
  moves_as_one = movers.size() == 1 && !has_rest &&
                 (!has_seams || movers[0].is_round || !domain.problem().bodies[0].moves(2));
  if (moves_as_one) {
    weights[0].assign(n_nodes, 1);
    return;
  }
  for (const DualCell &cell : whole.cells)
    if (norm(cell.shift) > 0)
      for (const unsigned int node : nodes.on_edge(whole, cell))
        freedoms[node] = not_free;

  // Each body weighs S / (1 - S), where 1 - S goes as the cube of the distance from it.
  const HarmonicExtension laplace(whole, nodes, std::move(freedoms));
  std::vector<double> sums(n_nodes, has_rest || has_seams ? 1 : 1e-300);
  for (std::size_t b = 0; b < movers.size(); ++b) {
    if (!floats[b])
      continue;
    std::vector<Vec2> harmonic(n_nodes);
    for (const unsigned int node : own_nodes[b])
      harmonic[node].x = 1;
    laplace.extend({&harmonic});
    for (std::size_t node = 0; node < n_nodes; ++node) {
      const double away = 1 - harmonic[node].x, square = flat_range * flat_range,
                   rest = std::pow(away, 3) * (1 + square) / (away * away + square);
      weights[b].push_back((1 - rest) / std::max(rest, 1e-100));
      sums[node] += weights[b].back();
    }
  }
  for (std::vector<double> &own : weights)
    std::transform(own.begin(), own.end(), sums.begin(), own.begin(), std::divides());
}

void MeshMotion::find_poses(const std::vector<Stance> &stances, std::vector<Pose> &poses) const {
  poses.resize(stances.size());
  std::vector<std::vector<Vec2> *> fields;
  for (std::size_t k = 0; k < stances.size(); ++k) {
    Pose &pose = poses[k];
    for (std::vector<Vec2> *field : {&pose.displacements, &pose.velocities}) {
      field->assign(nodes.points.size(), {});
      fields.push_back(field);
    }
    for (std::size_t m = 0; extension && m < movers.size(); ++m)
      for (std::size_t i = 0; weights[m].empty() && i < own_nodes[m].size(); ++i) {
        const unsigned int node = own_nodes[m][i];
        const Shift shift =
            movers[m].shift_of(nodes.points[node], stances[k].moment, stances[k].bodies);
        pose.displacements[node] = shift.place;
        pose.velocities[node] = shift.rate;
      }
  }
  if (extension)
    extension->extend(fields);
  for (std::size_t k = 0; k < stances.size(); ++k)
    for (std::size_t node = 0; node < nodes.points.size(); ++node) {
      Shift sum;
      double rest = 1;
      for (std::size_t m = 0; m < movers.size(); ++m)
        if (!weights[m].empty()) {
          const Shift shift = movers[m].shift_of(nodes.points[node], stances[k].moment,
                                                 stances[k].bodies, weights[m][node]);
          sum = {sum.place + shift.place, sum.rate + shift.rate};
          rest -= weights[m][node];
        }
      poses[k].displacements[node] = sum.place + rest * poses[k].displacements[node];
      poses[k].velocities[node] = sum.rate + rest * poses[k].velocities[node];
    }
}

const Mover *MeshMotion::jumping_at(const Problem &problem, const double time) const {
  std::array<Stance, 2> around = {};
  for (unsigned int i = 0; i < 2; ++i) {
    around[i].moment = Moment::in_slab(problem, time + i * 1e-9 * problem.end_time, 0, 0);
    add_given_motion(problem.bodies, around[i].moment, around[i].bodies);
  }
  for (std::size_t m = 0; m < movers.size(); ++m)
    for (std::size_t i = 0; i < own_nodes[m].size(); i += nodes.basis.degree() + 1) {
      const auto place = [&](const Stance &stance) {
        return movers[m]
            .shift_of(nodes.points[own_nodes[m][i]], stance.moment, stance.bodies)
            .place;
      };
      if (norm(place(around[1]) - place(around[0])) >
          least_leap * std::max(largest_shift, norm(place(around[0]))))
        return &movers[m];
    }
  return nullptr;
}
} // namespace prismflow
