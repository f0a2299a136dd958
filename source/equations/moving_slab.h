#pragma once

#include "equations/uniform_flows.h"
#include "operators/moved_cells.h"
#include "problem/mesh_motion.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/stopwatch.h>

namespace prismflow {
/// The slab that was to be posed has a cell with next to no area.
class TangledMesh : public RunFailure {
public:
  using RunFailure::RunFailure;
};

/// The equations of a slab whose prisms lean: each time node has those of an instant, on the mesh
/// as it then is. See doc/motion.md. All calls but the plain getters are collective.
class MovingSlab {
public:
  /// For equations that are still being built, with their metric.
  MovingSlab(SlabEquations &equations, DualMetric metric);

  /// For each body, what its free directions do in the slab that is posed next.
  std::vector<BodyPath> paths;

  /// Poses the equations' slab. Throws a TangledMesh, or a RunFailure if a displacement jumps.
  void pose();
  /// Gives the walls the rates of the paths, but leaves the mesh where it is.
  void update_walls();

  /// At a unit time of the slab.
  std::vector<BodyState> bodies_at(double tau) const;
  const StaggeredMesh &mesh_at(double tau) const;

  const SlabEquations &instant(const unsigned int k) const { return *nodes[k].equations; }

  /// A velocity or pressure vector's values at one time node.
  void extract(unsigned int k, const Solution &slab, Solution &instant) const;

  /// The terms, those without the viscous one, or the terms less the time derivative.
  enum class Part { all, inviscid, less_inertia };
  void sum_terms(const Vector &deviation, Part part, Vector &result) const;

  const std::vector<double> &squared_errors() const { return jumps; }

  /// Adds the product of this vector and the displacement; at the end for a single time node.
  void add_displacements(Vec2 factors, Vector &pressure) const;

  /// As a velocity vector of the slab.
  const Vector &mesh_velocity() const { return nodal_velocities; }

  /// See MeshFlow; at the end of the slab.
  const std::vector<double> &stiffenings() const {
    return nodes.back().deformation.flow.stiffenings;
  }

  /// Whether the cells have changed their shapes much since this was last true.
  bool outgrows_preconditioners();

  Stopwatch watch;

private:
  struct Node {
    std::unique_ptr<SlabEquations> equations;
    Deformation deformation = {};
    std::vector<Vec2> wall_velocities = {};
    /// The force of the given pressure; empty if there is none.
    Vector open_force = {};
  };

  Stance stance_at(double tau) const;
  void place_mesh(const std::vector<Stance> &stances);
  void require_untangled(const Node &node, double time) const;
  void stretch_pressure_mass();
  void sample_data(unsigned int k, const Stance &stance);
  void find_open_force(unsigned int k, double time);
  /// Copies between a time node of a velocity vector and one of an instant.
  void copy_node(const Vector &from, unsigned int from_node, Vector &to,
                 unsigned int to_node) const;

  SlabEquations &equations;
  const MeshMotion &motion;
  const MovedCells cells;
  const VelocityMass drawn_mass;
  Cofactors cofactors;
  /// Empty if the mesh is rigid.
  std::optional<UniformFlows> uniform_flows;
  DualMetric metric;
  std::vector<const unsigned int *> triangle_nodes;
  /// By rows, the displacement's functions at the pressure's nodes.
  std::vector<double> at_pressure_nodes;
  std::vector<Node> nodes;
  std::vector<MeshMotion::Pose> poses;
  /// The stances of the time nodes when the mesh was placed.
  std::vector<Stance> placed;
  Vector nodal_velocities;
  /// Those in the middle of each cell, as the preconditioners know them.
  std::vector<Jacobian2> known_cofactors;

  mutable std::vector<double> jumps;
  mutable std::array<Vector, 3> scratch;
  mutable std::optional<StaggeredMesh> shown_mesh;
  mutable double shown_time = NAN;
};
} // namespace prismflow
