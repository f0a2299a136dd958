#pragma once

#include <prismflow/base/stopwatch.h>
#include <prismflow/solvers/saddle_point_preconditioner.h>
#include <prismflow/stepping/speed_gauge.h>
#include <prismflow/stepping/stepper.h>

namespace prismflow {
class NewtonSystem;

/**
 * Newton's method with pseudo-time continuation, on the slab equations of time degree 0.
 *
 * Each step is one Newton step for a backward Euler slab, solved by GMRES with differences of the
 * forces for the Jacobian. The ratio of the next correction to this one measures the nonlinearity
 * and sizes the next slab, so that the method ends as plain Newton. The state is the deviation from
 * the equations' offsets.
 *
 * Without a guess, the first step begins by solving at a lower degree, where the many early steps
 * cost far less.
 */
class SteadySolver : public Stepper {
public:
  SteadySolver(SlabEquations &equations, FlowState &state);
  ~SteadySolver() override;

  bool finished() const override { return converged; }

  void step() override;
  void serialize(Archive &archive) override;
  Timings timings() const override;

private:
  [[noreturn]] void fail(const std::string &reason) const;
  /// The pseudo-step from rest, or from a good guess.
  double first_step(bool is_near) const;
  /// Leaves the state as it is if the lower degree finds no steady state.
  void start_at_lower_degree();
  void newton_step();

  SlabEquations &equations;
  FlowState &state;
  SpeedGauge gauge;
  std::unique_ptr<NewtonSystem> system;
  Solution trial;
  /// The time of the slowest diffusion: the distance to the steady state is at most this times the
  /// rate of change.
  double slow_time;
  double pseudo_step = 0;
  /// Whether the result serves only to start a higher degree.
  bool is_preliminary = false;
  /// Whether the steps have so far been those of plain Newton, which is tried first for stability.
  bool is_leaping = false;
  /// The velocity that a lower degree replaced, to return to if that was no help; else empty.
  Vector given_start;
  Stopwatch start_watch;
  /// Since this object was made: a resumed run has a problem of its own.
  unsigned int n_attempts = 0;
  bool converged = false;
};
} // namespace prismflow
