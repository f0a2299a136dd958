#pragma once

#include <prismflow/base/stopwatch.h>
#include <prismflow/stepping/stepper.h>

#include <prismflow/solvers/anderson.h>
#include <prismflow/solvers/pressure_solver.h>

namespace prismflow {
class Commutator;
class MeanConstraint;
class Projection;
class StoppingRule;

/**
 * The pressure-correction Picard iteration for one slab, with Anderson acceleration. One sweep is
 * \f[ H\delta = R(v,p), \quad d = \text{flux} - Q^T(v+\delta), \quad Q^T M^{-1} Q\,\phi = -d, \f]
 * \f[ v \leftarrow v + \delta - M^{-1} Q \phi, \quad
 *     p \leftarrow p + B^{-1}\phi/\Delta t - \nu M_p^{-1} d + \chi. \f]
 * With implicit convection, H includes the convection C by a frozen velocity. \f$Q\chi\f$ is the
 * gradient part of \f$(C + \alpha\nu A) M^{-1} Q \phi\f$: a least-squares commutator. Neither
 * changes the limit. Sweeps that go on until converged solve both systems roughly; one more
 * projection, by GMRES, ends them. The solutions are deviations from the equations' offsets.
 */
class SlabIteration {
public:
  explicit SlabIteration(SlabEquations &equations);
  ~SlabIteration();

  struct Target {
    /// If set, exactly this many plain sweeps, as in the paper.
    std::optional<unsigned int> n_sweeps;
    /// The update must fall below `share_of_norm` of the solution's norm and `share_of_error` of
    /// its estimated error in space, but need not fall below `least_share` of the norm.
    double share_of_norm = 0;
    double share_of_error = HUGE_VAL;
    double least_share = 0;
    /// Lower bounds on the norms in that comparison.
    Norms least_norms = {};
    /// The same for each of any number of fields; if not empty, it replaces `least_norms`.
    std::vector<double> least_field_norms = {};
    /// Whether an update also passes that is small beside the errors in both space and time.
    bool allows_harmless_update = false;

    double least_norm(const std::size_t field) const {
      return !least_field_norms.empty() ? least_field_norms[field]
             : field == 0               ? least_norms.velocity
                                        : least_norms.temperature;
    }
  };

  struct Result {
    bool converged = false;
    unsigned int n_sweeps = 0;
    unsigned int n_gmres_iterations = 0;
    /// The last update relative to the solution.
    double update = 0;
    /// The estimated errors in space.
    Norms space_errors;
  };

  /// Chooses the treatment of convection for the slab that the equations pose. An implicit one may
  /// freeze `advection`, a velocity at one instant.
  void prepare(bool implicit_convection, const Vector &advection);
  Result solve(const Target &target, Solution &solution);

  /// For each field, the L2 norm of the last sweep's update and of the estimated error in space.
  const std::vector<double> &updates() const { return update_norms; }

  const std::vector<double> &space_errors() const { return error_norms; }

  /// The force per mass that held the mean velocity, at each time node; empty if none is given.
  const std::vector<Vec2> &driving_force() const;

  /// Makes the velocity divergence-free, and gives it the mean if that is given. Returns false if
  /// it already was divergence-free.
  bool project(Vector &velocity, bool roughly = false);
  /// The guess for a slab with no predecessor: the old velocity, and the pressure of an inviscid
  /// explicit step.
  void start_from_old(Solution &solution);

  void serialize(Archive &archive);
  Timings timings() const;

private:
  /// Steps 1 to 3 of doc/method.md, without chi. See AnchoredGradient for anchors.
  void sweep(Solution &solution, bool until_converged, bool is_anchor, bool may_adapt);
  void learn_mean_response();
  void add_pressure_update(Vector &pressure) const;
  /// Adds chi for the last sweep's correction. Overwrites `residual`.
  void add_commutator(Vector &pressure);
  /// Sets `update_norms` and `error_norms` from the last sweep.
  void measure_sweep();
  /// Replaces the solution by the best combination of the last few.
  void mix(Solution &solution);
  Result iterate(const Target &target, Solution &solution);
  /// For the residual of the pressure system, at the velocity of the slab at hand.
  double pressure_tolerance() const;

  SlabEquations &equations;
  std::unique_ptr<Projection> projection;
  MomentumSolver momentum_solver;
  /// Null unless the mean velocity is given.
  std::unique_ptr<MeanConstraint> mean_constraint;
  std::unique_ptr<Commutator> commutator;
  std::unique_ptr<StoppingRule> stopping_rule;
  Anderson anderson;

  /// R, and the change that a sweep has made.
  Vector residual;
  Vector update;
  /// They turn an L2 norm into a Euclidean one.
  Vector root_weights;
  std::vector<double> squared_errors;
  std::vector<double> update_norms;
  std::vector<double> error_norms;

  /// The sweeps of the first slab with the frozen velocity, and those beyond that since.
  unsigned int n_fresh_sweeps = 0;
  unsigned int n_extra_sweeps = 0;

  Stopwatch residual_watch;
  Stopwatch momentum_watch;
  Stopwatch preconditioner_watch;
  Stopwatch commutator_watch;
};
} // namespace prismflow
