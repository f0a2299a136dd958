#pragma once

#include "operators/cofactors.h"

#include <prismflow/equations/slab_equations.h>
#include <prismflow/solvers/pressure_solver.h>

namespace prismflow {
/**
 * Keeps uniform flow exact on a displaced mesh. A column of the cofactors is the image of such a
 * flow, so it is free of divergence; its discrete divergence, which is of the order of the scheme,
 * is projected out.
 */
class UniformFlows {
public:
  /// The equations must still be those of the mesh as drawn, whose mass this is.
  UniformFlows(const SlabEquations &equations, const VelocityMass &drawn_mass);

  /// With the geometry of each time node. Collective.
  void restore(const std::vector<const DualGeometry *> &geometries, Cofactors &cofactors);

private:
  void restore(const std::vector<const DualGeometry *> &geometries, Vec2 Jacobian2::*column,
               Vec2 flow, Cofactors &cofactors);

  const SlabEquations &equations;
  const VelocityMass &mass;
  const Gradient gradient;
  const PressureSolver solver;
  Vector image;
  Vector correction;
  Vector divergence;
  Vector potential;
};
} // namespace prismflow
