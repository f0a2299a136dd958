#pragma once

#include <prismflow/stepping/slab_iteration.h>
#include <prismflow/stepping/slab_predictor.h>
#include <prismflow/stepping/speed_gauge.h>
#include <prismflow/stepping/step_control.h>

namespace prismflow {
/// Advances slab by slab: guess, iterate, judge, and retry with a smaller step if need be.
class TimeStepper : public Stepper {
public:
  /// Sets the state to the initial data, made divergence-free.
  TimeStepper(SlabEquations &equations, FlowState &state);

  bool finished() const override { return state.time >= equations.domain.problem().end_time; }

  void step() override;
  void serialize(Archive &archive) override;

  Timings timings() const override { return iteration.timings(); }

private:
  void guess(double step);
  SlabIteration::Target target() const;
  StepControl::Outcome outcome(double step, const SlabIteration::Result &result,
                               const SpeedGauge::Reading &reading);
  [[noreturn]] void fail(const std::string &reason, const Vector &velocity);

  SlabEquations &equations;
  FlowState &state;
  SlabIteration iteration;
  SpeedGauge gauge;
  StepControl control;
  Solution trial;
  Vector scratch;
  /// For each of velocity, pressure and temperature that takes its guess from earlier slabs.
  std::vector<SlabPredictor> predictors;
  double unit_cfl_step = 0;

  /// Errors are measured against the largest norms so far, or those that the data announce.
  Norms scales;
};
} // namespace prismflow
