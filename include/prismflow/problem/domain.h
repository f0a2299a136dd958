#pragma once

#include <prismflow/grid/staggered_mesh.h>
#include <prismflow/problem/problem.h>

namespace prismflow {
/**
 * The parts of the data that do not move the fluid: a level of each scalar, an ambient pressure,
 * and a uniform force that a hydrostatic pressure bears. The solver works on what is left, the
 * deviation, so that none of its tolerances, round-off or errors of discretisation sees them.
 */
struct Offsets {
  /// For each component of the velocity vector, or empty for zeros.
  std::vector<double> levels = {};
  /// The uniform part of the body force.
  Vec2 body_force = {};
  /// That and the buoyancy of the levels add up to these two. No pressure bears a force along a
  /// periodic direction.
  Vec2 gravity = {};
  Vec2 periodic_force = {};
  /// The hydrostatic pressure has this value at this place.
  double pressure = 0;
  Vec2 anchor = {};
  /// What is taken from the initial values. It differs from the level where they are a guess beyond
  /// all given values.
  std::vector<double> initial_levels = {};
  /// The deviation of the pressure, and the hydrostatic one, are pressures over this.
  double density = 1;

  double level(const unsigned int component) const {
    return levels.empty() ? 0 : levels[component];
  }

  double initial_level(const unsigned int component) const {
    return initial_levels.empty() ? 0 : initial_levels[component];
  }

  /// A given pressure, over the density, less the hydrostatic one.
  double pressure_deviation(const double given, const Vec2 point) const {
    return given / density - pressure - dot(gravity, point - anchor);
  }

  /// Tells these offsets from others; empty if they change no unknown.
  std::string label() const;
};

/// The size of one field's deviation at a point, as far as the data tell it beforehand.
struct FieldScale {
  /// Positive. What is below round-off of this counts as nothing.
  double typical = 1;
  /// Errors are measured against at least this, so that a start from nothing needs no tiny steps.
  double announced = 0;
};

/// Sizes of the given data, less their offsets, over the whole run.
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
  /// What those forces achieve against the viscosity, and within the time of the run.
  double driven_speed = 0;
  /// For the velocity, and then for each scalar.
  std::vector<FieldScale> fields = {};
  /// The least that is to be expected; Problem::viscosity if that is constant.
  double least_viscosity = 0;
};

class BisectedMesh;
class DataSurvey;
class MeshMotion;
class Openings;

/**
 * A checked Problem on this rank's part of its refined, curved and periodic mesh. Building it finds
 * every mistake in the input, throws an InputError for it on all ranks, and solves nothing.
 */
class Domain {
public:
  Domain(Problem problem, Communicator communicator);

  /// The other's problem, with its offsets, on another bisection of its mesh and at another degree.
  /// `steady_guess` replaces that of the problem.
  Domain(const Domain &other, std::shared_ptr<const BisectedMesh> cells, unsigned int space_degree,
         std::shared_ptr<const StoredFlow> steady_guess = {});

  const Communicator communicator;

  /// Its `mesh` is emptied, so that no rank keeps the whole. A flow rate has become a velocity, and
  /// the `start` a part of the initial fields.
  const Problem &problem() const { return stated; }

  const StaggeredMesh &mesh() const { return *part; }

  /// The whole mesh, which only a problem that is adaptive or has steady outputs keeps; else null.
  const std::shared_ptr<const BisectedMesh> &bisected_mesh() const { return bisected; }

  const BoundaryCondition &condition(const unsigned int patch) const {
    return stated.boundaries[condition_of_patch[patch]];
  }

  /// Problem::scalars, and one's condition on a patch.
  const std::vector<Scalar> &scalars() const { return scalar_list; }

  const Scalar::Condition &condition(const unsigned int scalar, const unsigned int patch) const {
    return scalar_list[scalar].boundaries[scalar_condition_of_patch[scalar][patch]];
  }

  /// For each patch, whether it belongs to the boundary of this name or number, and is neither
  /// periodic nor the axis.
  std::vector<bool> patches_of(const std::string &name) const;

  const DataScales &scales() const { return data_scales; }

  const Offsets &offsets() const { return data_offsets; }

  /// For the solver's own use.
  const DataSurvey &survey() const { return *data_survey; }

  const Openings &openings() const { return *pressure_openings; }

  /// Null unless the problem has motion. mesh() is the one as drawn in any case.
  const MeshMotion *motion() const { return mesh_motion.get(); }

  /// Tells this mesh from others, whatever the number of ranks.
  double fingerprint() const { return mesh_fingerprint; }

  /// What was done to the mesh that the user should know, as sentences.
  const std::vector<std::string> &notes() const { return mesh_notes; }

  /// Sentences on tables that are noisy, or have so far been used beyond their rows. Collective.
  std::vector<std::string> table_warnings() const;

  /// Whether no boundary has a given pressure.
  bool is_closed() const;

  /// The same for each connected piece of the fluid.
  const std::vector<bool> &closed_pieces() const { return is_piece_closed; }

  /// Orthonormal directions in which fluid can go round and round through the periodic sides. Empty
  /// unless the problem has a mean velocity.
  const std::vector<Vec2> &mean_directions() const { return held_directions; }

  /// Whether the steady state of a field keeps the momentum or the amount that it starts with.
  bool remembers_start(std::size_t field) const;

  /// Throws if the given velocities have a net flux into a closed piece at this time, beyond the
  /// error of quadrature.
  void require_balanced_flux(double time) const;

private:
  /// The problem's mesh, checked, cut at thin walls, fitted to circles and refined.
  TriangleMesh prepare_mesh();
  /// Keeps this rank's part, and returns the whole.
  StaggeredMesh build_mesh(TriangleMesh whole);
  /// Finds all that follows from the mesh, and the offsets unless they are given.
  void settle_on(const StaggeredMesh &whole, const Offsets *given_offsets);
  /// Throws for data that are not finite or not balanced.
  void check_data();
  /// Finds the typical value of one that varies.
  void settle_viscosity();
  void assign_scalar_conditions();

  Problem stated;
  /// The problem before the mesh changed it, with no mesh; kept along with `bisected`.
  std::shared_ptr<const Problem> original;
  std::shared_ptr<const BisectedMesh> bisected;
  std::optional<StaggeredMesh> part;
  std::vector<unsigned int> condition_of_patch;
  std::vector<Scalar> scalar_list;
  std::vector<std::vector<unsigned int>> scalar_condition_of_patch;
  std::vector<Vec2> held_directions;
  /// Whether something other than a wall or an inlet stops a drift of the whole fluid.
  bool is_velocity_held = false;
  std::vector<bool> is_piece_closed;
  std::shared_ptr<const DataSurvey> data_survey;
  std::shared_ptr<const Openings> pressure_openings;
  std::shared_ptr<const MeshMotion> mesh_motion;
  Offsets data_offsets;
  DataScales data_scales;
  double mesh_fingerprint = 0;
  std::vector<std::string> mesh_notes;
};
} // namespace prismflow
