#pragma once

#include <prismflow/problem/domain.h>

namespace prismflow {
/// A time, and how given displacements are differentiated at it.
struct Moment {
  double time;
  /// The differences look back no further than this, as the motion may have a corner there.
  double earliest;
  double spacing;

  /// One in the slab of this start and duration.
  static Moment in_slab(const Problem &problem, double start, double duration, double tau);
};

/// A displacement and its rate.
struct Shift {
  Vec2 place;
  Vec2 rate;
};

/// A body, or a boundary that deforms.
struct Mover {
  /// Its place in Problem::bodies, or no_index.
  unsigned int body = no_index;
  VectorField displacement = {};
  std::string origin;
  std::vector<bool> patches;

  Vec2 pivot = {};
  /// The largest distance of a body from its pivot.
  double radius = 0;
  /// Whether it consists of arcs about the pivot, so that it turns without the mesh.
  bool is_round = false;
  /// Those of its patches that the fluid cannot pass, and so loads.
  std::vector<bool> walls = {};

  /// Of a point of the mesh that takes this share of a body's motion.
  Shift shift_of(Vec2 point, const Moment &moment, const std::vector<BodyState> &bodies,
                 double share = 1) const;
};

/// The bodies, and then the boundaries that deform. Throws if two claim one edge.
std::vector<Mover> find_movers(const Domain &domain, const StaggeredMesh &whole);

/// Sets the directions that are not free.
void add_given_motion(const std::vector<Body> &bodies, const Moment &moment,
                      std::vector<BodyState> &states);

/// What the bodies do at a moment.
struct Stance {
  Moment moment;
  std::vector<BodyState> bodies;
};

/// Times all over the run, with the free directions at rest. Then one for each of those, in which
/// it alone has left the start.
std::vector<Stance> sample_stances(const Problem &problem, const std::vector<Mover> &movers,
                                   unsigned int n_times);
} // namespace prismflow
