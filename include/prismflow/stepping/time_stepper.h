#pragma once

#include <prismflow/stepping/slab_iteration.h>
#include <prismflow/stepping/slab_predictor.h>
#include <prismflow/stepping/speed_gauge.h>
#include <prismflow/stepping/step_control.h>

namespace prismflow {
class FreeBodies;

/// Advances slab by slab: guess, iterate, judge, and retry with a smaller step if need be. The
/// state is the deviation from the equations' offsets.
class TimeStepper : public Stepper {
public:
  /// Makes the state divergence-free, for the data up to its time.
  TimeStepper(SlabEquations &equations, FlowState &state);
  ~TimeStepper() override;

  bool finished() const override { return state.time >= equations.domain.problem().end_time; }

  void step() override;
  void serialize(Archive &archive) override;
  void serialize_control(Archive &archive) override;

  Timings timings() const override { return iteration.timings(); }

private:
  /// Guesses one field, or the pressure, from earlier slabs.
  struct Predictor {
    SlabPredictor history;
    Vector Solution::*part;
  };

  void make_initial_pressure();
  void guess(double step);
  /// Poses the slab of this length, and solves it into the trial.
  SlabIteration::Result attempt(double step);
  /// Sets the trial's `norms` at its start, its `jumps` and its `drifts`.
  StepControl::Outcome outcome(double step, const SlabIteration::Result &result,
                               const SpeedGauge::Reading &reading);
  void accept(double end, const SlabIteration::Result &result);
  [[noreturn]] void fail(const std::string &reason, const Vector &velocity);

  SlabEquations &equations;
  FlowState &state;
  SlabIteration iteration;
  SpeedGauge gauge;
  /// Null if there are none.
  std::unique_ptr<FreeBodies> free_bodies;
  StepControl control;
  SlabIteration::Target target;
  Solution trial;
  /// The trial's velocity at one instant, or a difference of two such.
  Vector instant;
  /// None for a fixed number of sweeps.
  std::vector<Predictor> predictors;
  /// Whether a slab starts from the last pressure instead of a predicted one.
  bool holds_pressure = false;
  double unit_cfl_step = 0;

  /// For each field. Errors are measured against a share of the largest norm so far, or of what the
  /// data announce.
  std::vector<double> least_norms;
  std::vector<double> norms;
  std::vector<double> jumps;
  std::vector<double> drifts;
};
} // namespace prismflow
