#pragma once

#include "problem/harmonic_extension.h"
#include "problem/movers.h"

namespace prismflow {
/**
 * Where the whole mesh goes when its boundaries move: a continuous polynomial displacement, which
 * depends on their present places alone, so that nothing drifts.
 *
 * A body that touches no other boundary but the axis takes its surroundings along, by a weight
 * that is flat at the body. The displacement of all else is continued harmonically, and straight
 * boundaries that it meets slide along themselves.
 */
class MeshMotion {
public:
  /// Throws an InputError if a mover would tear away from another boundary.
  MeshMotion(const Domain &domain, const StaggeredMesh &whole);

  const PrimalNodes nodes;
  const std::vector<Mover> movers;

  /// At each of the nodes.
  struct Pose {
    std::vector<Vec2> displacements;
    std::vector<Vec2> velocities;
  };

  void find_poses(const std::vector<Stance> &stances, std::vector<Pose> &poses) const;

  const Mover &body(const unsigned int number) const { return movers[number]; }

  /// Null for a patch that stays, or only slides.
  const Mover *mover_of(unsigned int patch) const;

  /// False if only circles turn.
  bool moves_mesh() const { return can_move; }

  /// False also if the whole mesh moves as one body.
  bool deforms_mesh() const { return can_move && !moves_as_one; }

  double largest_given_speed() const { return given_speed; }

  /// A mover whose displacement jumps at this time, or null.
  const Mover *jumping_at(const Problem &problem, double time) const;

private:
  /// An edge on the boundary.
  struct Side {
    const DualCell *cell;
    std::vector<unsigned int> nodes;
    const Mover *mover;
    /// Nonzero if it slides.
    Vec2 direction = {};
  };

  /// The sides at each vertex of the boundary.
  using Meetings = std::map<unsigned int, std::vector<Side *>>;

  void survey(const Problem &problem, const std::vector<Stance> &stances);
  void let_slide(const Meetings &meetings, const std::vector<Stance> &stances) const;
  void require_joined(const Domain &domain, const Meetings &meetings,
                      const std::vector<Stance> &stances) const;
  void require_periodic(const StaggeredMesh &whole, const std::vector<Side> &sides,
                        const std::vector<Stance> &stances) const;
  void find_weights(const Domain &domain, const StaggeredMesh &whole,
                    const std::vector<Side> &sides, const Meetings &meetings);
  std::vector<Jacobian2> freedoms_of(const std::vector<Side> &sides) const;

  /// For each mover, the nodes on it, and the share of its motion that each node takes; that is
  /// empty for one that is continued harmonically.
  std::vector<std::vector<unsigned int>> own_nodes;
  std::vector<std::vector<double>> weights;
  std::optional<HarmonicExtension> extension;
  bool moves_as_one = false;
  bool can_move = false;
  double largest_shift = 0;
  double given_speed = 0;
};
} // namespace prismflow
