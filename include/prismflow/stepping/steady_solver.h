#pragma once

#include <prismflow/base/stopwatch.h>
#include <prismflow/solvers/saddle_point_preconditioner.h>
#include <prismflow/stepping/speed_gauge.h>
#include <prismflow/stepping/stepper.h>

namespace prismflow {
/**
 * Newton's method with pseudo-time continuation, on the slab equations of time degree 0.
 *
 * Each step is one Newton step for a backward Euler slab, solved by GMRES with differences of the
 * forces for the Jacobian. The ratio of the next correction to this one measures the nonlinearity
 * and sizes the next slab, so that the method ends as plain Newton.
 */
class SteadySolver : public Stepper {
public:
  SteadySolver(SlabEquations &equations, FlowState &state);

  bool finished() const override { return converged; }

  void step() override;
  void serialize(Archive &archive) override;

  Timings timings() const override {
    return {{"factorization", factorization_watch.seconds()},
            {"Newton-GMRES", gmres_watch.seconds()}};
  }

private:
  /// Vectors of the Newton system hold the velocity, then the pressure.
  double *pressure_of(Vector &vector) const { return vector.data() + n_velocities; }

  /// The preconditioned residual of the backward Euler slab at this solution.
  void correction_at(Solution &solution, Vector &correction);
  void apply_jacobian(const Vector &x, Vector &y);
  void apply_preconditioned(const Vector &x, Vector &y);
  double dot(const Vector &x, const Vector &y) const;
  void update_scales();
  /// Returns the GMRES iterations.
  unsigned int solve_newton_system();

  SlabEquations &equations;
  FlowState &state;
  SpeedGauge gauge;
  SaddlePointPreconditioner preconditioner;
  std::size_t n_velocities;
  Solution trial;
  Vector base_forces;
  Vector shifted;
  Vector scratch;
  Vector right_side;
  Vector newton_step;
  Gmres gmres;

  double pseudo_step = 0;
  bool converged = false;
  bool needs_factorization = true;
  double speed_scale = 0;
  double temperature_scale = 0;
  Stopwatch factorization_watch;
  Stopwatch gmres_watch;
};
} // namespace prismflow
