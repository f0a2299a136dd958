#pragma once

#include "stepping/data_watch.h"

#include <prismflow/flow/flow_solver.h>
#include <prismflow/grid/bisected_mesh.h>

namespace prismflow {
/// Judges each slab of a run in time by the jumps between its cells, and says on which mesh to do
/// it again. All calls are collective.
class MeshFollower {
public:
  /// The domain must outlive this object.
  explicit MeshFollower(const Domain &base);

  /// For the initial state or a slab: a better mesh for it, or null if it may stand.
  std::shared_ptr<const BisectedMesh> judge(const FlowSolver &solver);

  /// A sentence if the mesh has had to stay too coarse; else empty.
  std::string shortfall() const;

  void serialize(Archive &archive);

private:
  /// Sets `errors`, and returns their sum over all ranks.
  double measure(const FlowSolver &solver);
  /// No cell need be smaller than this at that time.
  double least_area(double time) const;
  BisectedMesh plan(const FlowSolver &solver) const;

  const Domain &base;
  DataWatch data_watch;
  double most_triangles;
  /// How long the layer from a sudden change is too thin to be followed.
  double youth = 0;

  /// For each field, the largest size so far.
  std::vector<double> sizes;
  /// The last sudden change at the boundary; negative if there was none.
  double shock_time = -1;
  /// A new mesh aims at the largest error that may stand over this.
  double margin;
  /// Since the present mesh was made, and since one was last planned.
  unsigned int n_sweeps = 0;
  unsigned int n_unplanned_sweeps = 0;
  /// For the slab at hand.
  unsigned int n_rejections = 0;
  /// In units of what may stand: the error that the last plan could not lower, and the worst such.
  double endured = 0;
  double worst = 0;
  double worst_time = 0;

  /// For each owned dual cell, its squared error in units of what may stand.
  std::vector<double> errors;
};
} // namespace prismflow
