#pragma once

#include "stepping/mean_constraint.h"
#include "stepping/transposed_matrix.h"

#include <prismflow/base/stopwatch.h>
#include <prismflow/equations/slab_equations.h>
#include <prismflow/solvers/saddle_point_preconditioner.h>

namespace prismflow {
/**
 * The equations of a backward Euler slab, linearised at its old state and solved by GMRES.
 *
 * The preconditioner acts from the left. So all vectors of the Krylov space are changes of the
 * solution, and one norm serves them: the root mean square of the fields, each in its own unit.
 */
class NewtonSystem {
public:
  explicit NewtonSystem(const SlabEquations &equations);

  /// The solution must stay alive and unchanged until the next call.
  /// Unless `exactly`, a viscosity's law is linearised so that Newton's method converges from afar.
  void linearize_at(Solution &solution, bool exactly = false);

  /// The unit of the velocity at that solution.
  double speed_unit() const { return units[0]; }

  /// Whether the factors are not compressed. Only then does each iteration keep what the equations
  /// conserve, so that is the choice from the start if the steady state depends on such amounts.
  bool is_exact() const;

  struct Step {
    /// The norm of the Newton step, and the ratio of the next, simplified one to it.
    double size;
    double contraction;
    unsigned int n_iterations;
    /// How far from the steady state what GMRES left may be, in the slowest mode.
    double unsolved;
    /// See ViscousStress::change_at. The contraction is that of the linearised law.
    double viscosity_change;
  };

  /// Sets `trial` to the solution plus the Newton step for a slab of this length.
  Step solve(double pseudo_step, Solution &trial);

  /// Solves the transposed system in place for each of these derivatives of an output. It leaves
  /// out what the five-point stencil does not hold. The system is then of no use for Newton steps.
  void solve_adjoints(double pseudo_step, std::vector<Solution> &derivatives);

  void discard_factorization() {
    needs_factorization = true;
    preconditioner.clear();
  }

  /// The same, and gives its memory back.
  void free_factorization();

  /// The force per mass that holds a given mean velocity in the last trial; else empty.
  std::vector<Vec2> driving_force() const {
    return mean_constraint ? mean_constraint->force() : std::vector<Vec2>();
  }

  Stopwatch factorization_watch;
  Stopwatch gmres_watch;

private:
  /// A vector of the Krylov space holds the velocity, and then the pressure.
  double *pressure_of(Vector &vector) const { return vector.data() + n_velocities; }

  const double *pressure_of(const Vector &vector) const { return vector.data() + n_velocities; }

  /// The square of a speed that no term of the equations exceeds.
  double pressure_unit() const;
  double dot(const Vector &x, const Vector &y) const;
  /// The derivative of the velocity's equations by the velocity; see SlabEquations::sum_terms.
  void apply_jacobian(const Vector &x, Vector &y, bool is_local);
  /// In place. If the mean velocity is given, the result gets these means.
  void precondition(const MeanConstraint::Amounts &means, Vector &vector);
  void apply_preconditioned(const Vector &x, Vector &y);
  void factorize();
  /// The factor by which compression may make the slowest mode look too stiff.
  double stiffening() const;
  /// About as many iterations as take the time of a factorisation.
  double factorization_cost() const;
  /// Takes it for the next factors, if there is such a choice and the memory allows. Collective.
  bool try_compression(std::size_t choice);
  /// Sets `residual` to the preconditioned residual at this solution.
  void evaluate_residual(Solution &solution);

  const SlabEquations &equations;
  SaddlePointPreconditioner preconditioner;
  bool needs_factorization = true;
  /// The sizes of the steps since the factorisation, and the last one's contraction if it had one.
  double drift = 0;
  double contraction = 0;
  /// The iterations since the factorisation.
  unsigned int age = 0;
  /// The most by which the preconditioner underrates an error, for the above reason or because it
  /// was made for a short slab.
  double underrating = 1;
  /// The most by which a Newton step has exceeded what the factors foretold. Near a bifurcation
  /// they hide a mode that is far slower than any diffusion.
  double seen_underrating = 1;
  std::size_t compression = 0;
  /// At the base: the mean, and if it varies the greatest.
  double viscosity;
  double greatest_viscosity = 0;
  std::size_t n_velocities;
  Solution *base = nullptr;
  double step_length = 0;
  /// For each field.
  std::vector<double> units;

  /// The terms at the base, and that of them which has the five-point stencil.
  Vector base_terms;
  Vector local_base_terms;
  /// A velocity near the base, and the terms there.
  Vector nearby;
  Vector nearby_terms;
  /// The pressure of a Krylov vector with its ghosts, and the divergence of a solution.
  Vector ghosted_pressure;
  Vector divergence;
  Vector residual;
  Vector newton_step;
  Gmres gmres;
  std::optional<MeanConstraint> mean_constraint;
  /// For adjoints: the Jacobian, whose transpose then takes its place.
  std::unique_ptr<TransposedMatrix> transposed;
};
} // namespace prismflow
