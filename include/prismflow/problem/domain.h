#pragma once

#include <prismflow/grid/staggered_mesh.h>
#include <prismflow/problem/problem.h>

namespace prismflow {
/// Sizes of the given data over the whole run.
struct DataScales {
  double boundary_speed = 0;
  double initial_speed = 0;
  /// A generous bound on the speeds that all data together can drive.
  double speed = 0;
  /// The speed of a fall through the domain under the body force, buoyancy or pressure.
  double fall_speed = 0;
  double temperature_range = 0;
  /// Whether fluid enters through a boundary of type velocity.
  bool has_inlet = false;
};

/**
 * A checked Problem on this rank's part of its refined, curved and periodic mesh. Building it finds
 * every mistake in the input, throws an InputError for it on all ranks, and solves nothing.
 */
class Domain {
public:
  Domain(Problem problem, Communicator communicator);

  const Communicator communicator;

  /// Its `mesh` is emptied, so that no rank keeps the whole.
  const Problem &problem() const { return stated; }

  const StaggeredMesh &mesh() const { return *part; }

  const BoundaryCondition &condition(const unsigned int patch) const {
    return stated.boundaries[condition_of_patch[patch]];
  }

  /// For each patch, whether it belongs to the boundary of this name or number and is not periodic.
  std::vector<bool> patches_of(const std::string &name) const;

  const DataScales &scales() const { return data_scales; }

  /// Tells this mesh from others, whatever the number of ranks.
  double fingerprint() const { return mesh_fingerprint; }

  /// What was done to the mesh that the user should know, as sentences.
  const std::vector<std::string> &notes() const { return mesh_notes; }

  /// Whether no boundary has a given pressure.
  bool is_closed() const;
  /// Throws if the given velocities have a net flux at this time, beyond the error of quadrature.
  void require_balanced_flux(double time) const;

private:
  /// Keeps this rank's part, and returns the whole.
  StaggeredMesh build_mesh();
  void survey_data();

  Problem stated;
  std::optional<StaggeredMesh> part;
  std::vector<unsigned int> condition_of_patch;
  DataScales data_scales;
  double mesh_fingerprint = 0;
  std::vector<std::string> mesh_notes;
};
} // namespace prismflow
