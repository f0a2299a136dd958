#pragma once

#include <prismflow/equations/boundary_loads.h>

namespace prismflow {
/// The loads per length at a point of a boundary.
struct WallPoint {
  /// The length along the boundary.
  double s = 0;
  Vec2 point;
  /// Towards a larger s.
  Vec2 tangent;
  double pressure = 0;
  /// The fluid's drag, along the tangent.
  double shear = 0;
  /// For each of Problem::scalars, the diffusive flux into the fluid; for the swirl, the drag
  /// around the axis.
  std::vector<double> fluxes;
};

/// A place where the shear changes its sign.
struct Separation {
  double s = 0;
  Vec2 point;
  /// Whether the flow meets the wall here, rather than leaving it.
  bool reattaches = false;
};

/**
 * The loads along a boundary, at the Gauss points of its edges and by rising s.
 *
 * Each connected part runs from its leftmost end, or the lower one; a closed part from its leftmost
 * vertex with the fluid on its left, which is clockwise around a body. The parts follow each other
 * in the same order. A change of sign counts only between shears that stand clear of their errors.
 */
struct WallProfile {
  std::vector<WallPoint> points;
  std::vector<Separation> separations;
};

/// For some patches, as from Domain::patches_of, at the unit time tau. Collective.
WallProfile wall_profile(const SlabEquations &equations, const BoundaryLoads &loads,
                         const std::vector<bool> &patches, double tau);
} // namespace prismflow
