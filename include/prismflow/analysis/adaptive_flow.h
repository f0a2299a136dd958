#pragma once

#include <prismflow/analysis/output_error.h>
#include <prismflow/base/stopwatch.h>
#include <prismflow/flow/flow_solver.h>
#include <prismflow/stability/spectrum.h>

namespace prismflow {
class MeshFollower;
class ModeStudy;
class SteadyRounds;

/**
 * Drives a FlowSolver, and replaces it by one on a better mesh whenever the problem's Accuracy asks
 * for that. With no tolerance the mesh stays, and a steady run has its outputs checked at the end.
 * It also finds the modes and the critical value that the Stability asks for.
 * doc/accuracy.md gives the method. All calls are collective.
 *
 *     AdaptiveFlow flow(problem);
 *     flow.run();
 *     const double drag = flow.solver().load_on("body").force.x;
 */
class AdaptiveFlow {
public:
  /// Throws an InputError for a mistake in the problem. Calls begin().
  explicit AdaptiveFlow(Problem problem, MPI_Comm communicator = MPI_COMM_WORLD);
  /// Call begin() next, or load a checkpoint.
  explicit AdaptiveFlow(std::shared_ptr<const Domain> domain);
  ~AdaptiveFlow();

  /// Fits the mesh to the initial state.
  void begin();

  bool finished() const { return current->finished() && !next_mesh && !has_next_value; }

  /// One slab that is accurate enough, or one Newton step. See FlowSolver::step.
  void step();
  void run();

  /// A change of mesh, or of the critical value, ends the life of this object, and of its Domain.
  const FlowSolver &solver() const { return *current; }

  /// If set, it is called just before each such change.
  std::function<void()> before_change;
  /// If set, it gets a line on each round of a steady run.
  std::function<void(const std::string &)> report;
  /// If set, all ranks call it every few solves of a search for modes. It may throw to end that.
  std::function<void()> during_search;

  /// Once finished; empty unless the problem has modes.
  const Spectrum &spectrum() const;

  /// That of solver(), and once finished the threshold. NaN unless one is sought.
  double critical_value() const { return solved_value; }

  /// Of the outputs and the fields of an adaptive steady run, as of its last round; and of the
  /// leading eigenvalue and the threshold.
  std::vector<OutputError> estimates() const;
  /// Sentences on a tolerance that was not met, or on uncertain outputs.
  std::vector<std::string> warnings() const;

  unsigned int n_meshes() const { return mesh_count; }

  unsigned int most_triangles() const { return largest_count; }

  /// Over all meshes.
  Timings timings() const;

  /// With the mesh.
  void serialize(Archive &archive);

private:
  void change_to(std::shared_ptr<const Domain> domain,
                 const FlowSolver::Continuation &continuation);
  void change_to(std::shared_ptr<const BisectedMesh> mesh, unsigned int degree,
                 const FlowSolver::Continuation &continuation,
                 std::shared_ptr<const StoredFlow> steady_guess = {});
  void restart_on(std::shared_ptr<const BisectedMesh> mesh,
                  std::shared_ptr<const StoredFlow> guess);
  void step_in_time();
  void step_to_steady_state();
  /// Goes to the threshold search's value, with the mesh that has been adapted so far.
  void change_value();
  void step_at_value();
  /// Judges a converged state.
  void end_round();
  void serialize_mesh(Archive &archive);
  void serialize_study(Archive &archive);

  /// The problem on the mesh as given.
  std::shared_ptr<const Domain> base;
  std::unique_ptr<FlowSolver> current;
  std::unique_ptr<MeshFollower> follower;
  std::unique_ptr<SteadyRounds> rounds;
  std::unique_ptr<ModeStudy> study;
  bool has_next_value = false;
  double solved_value = NAN;
  /// The steady state at the last value that had one.
  std::shared_ptr<const StoredFlow> last_trial;
  /// Of a steady run: the mesh of the next round, and the mesh and the result of the last.
  std::shared_ptr<const BisectedMesh> next_mesh;
  std::shared_ptr<const BisectedMesh> last_mesh;
  std::shared_ptr<const StoredFlow> last_result;
  std::vector<std::string> doubts;
  unsigned int mesh_count = 1;
  unsigned int largest_count;
  Timings earlier_timings;
  Stopwatch estimate_watch;
  Stopwatch change_watch;
  Stopwatch mode_watch;
};
} // namespace prismflow
