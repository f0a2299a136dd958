#pragma once

#include <prismflow/base/stopwatch.h>
#include <prismflow/stepping/stepper.h>

#include <prismflow/solvers/anderson.h>
#include <prismflow/solvers/pressure_solver.h>

namespace prismflow {

/**
 * The pressure-correction Picard iteration for one slab, with Anderson acceleration. One sweep is
 * \f[ H\delta = R(v,p), \quad d = \text{flux} - Q^T(v+\delta), \quad Q^T M^{-1} Q\,\phi = -d, \f]
 * \f[ v \leftarrow v + \delta - M^{-1} Q \phi, \quad
 *     p \leftarrow p + B^{-1}\phi/\Delta t - \nu M_p^{-1} d + \chi. \f]
 * With implicit convection, H includes the convection C by a frozen velocity, and \f$Q\chi\f$ is
 * the gradient part of \f$C M^{-1} Q \phi\f$: a least-squares commutator. Neither changes the
 * limit. Sweeps that go on until converged solve both systems roughly; one more projection ends
 * them.
 */
class SlabIteration {
public:
  explicit SlabIteration(SlabEquations &equations);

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

  /// Makes the velocity divergence-free. Returns false if it already was.
  bool project(Vector &velocity, bool roughly = false);
  /// The guess for a slab with no predecessor: the old velocity, and the pressure of an inviscid
  /// explicit step.
  void start_from_old(Solution &solution);

  void serialize(Archive &archive);
  Timings timings() const;

private:
  /// Leaves the update in `update`, and the estimated errors in space in `squared_errors`.
  void sweep(Solution &solution, bool until_converged);
  void add_pressure_update(Vector &pressure) const;
  void add_convective_pressure(Vector &pressure);
  Result iterate(const Target &target, Solution &solution);
  /// Weights the update so that its Euclidean norm is that of the fields.
  void weight_update(double temperature_factor);

  SlabEquations &equations;
  PressureSolver pressure_solver;
  MomentumSolver momentum_solver;

  Anderson anderson;

  Vector residual;
  Vector update;
  /// M^-1 Q phi.
  Vector correction;
  Vector divergence;
  Vector potential;
  Vector root_weights;
  std::array<double, 3> squared_errors = {};
  double speed_scale = 0;
  unsigned int n_gmres_iterations = 0;

  /// The sweeps of the first slab with the frozen velocity, and those beyond that since.
  unsigned int n_fresh_sweeps = 0;
  unsigned int n_extra_sweeps = 0;

  Stopwatch residual_watch;
  Stopwatch momentum_watch;
  Stopwatch preconditioner_watch;
  Stopwatch projection_watch;
  Stopwatch commutator_watch;
  Stopwatch pressure_watch;
};
} // namespace prismflow
