#pragma once

#include <prismflow/equations/boundary_loads.h>
#include <prismflow/stepping/slab_iteration.h>
#include <prismflow/stepping/slab_predictor.h>

namespace prismflow {
/**
 * Solves a slab together with the bodies' free directions, which take the same Radau method:
 * m B^-1 (u - u^n) / dt + c u + k x = load + the fluid's, with x = x^n + dt B u.
 *
 * This is Newton's method for the rates u at the time nodes. Its Jacobian has the fluid's response
 * to each, measured by solving the slab, so the added mass is inside it and the body needs none.
 */
class FreeBodies {
public:
  FreeBodies(SlabEquations &equations, SlabIteration &iteration);

  /// Guesses the paths of the slab after that of the state.
  void predict(const FlowState &state, double step);
  /// For the slab that is posed, and prepared.
  SlabIteration::Result solve(const SlabIteration::Target &target, Solution &solution);
  /// After the slab is accepted.
  void record();

private:
  struct Direction {
    unsigned int body;
    unsigned int axis;
    /// Turns the rate into a speed.
    double lever;
  };

  /// Unknown i is direction i / n at time node i % n.
  double &rate(std::size_t i) const;
  /// For each unknown.
  std::vector<double> fluid_loads(const Solution &solution);
  /// The Newton step.
  std::vector<double> correction(const Solution &solution);
  /// Measures the fluid's responses, and converges the solution further on the way.
  bool learn(SlabIteration::Target target, double speed, Solution &solution);
  bool converge(const SlabIteration::Target &target, Solution &solution);
  /// Of the fluid and the bodies.
  double typical_speed(const Solution &solution) const;

  SlabEquations &equations;
  SlabIteration &iteration;
  BoundaryLoads loads;
  std::vector<Direction> directions;
  std::size_t n_unknowns;
  Layout layout;
  std::optional<SlabPredictor> history;

  /// For each unknown, the change of the flow, and by columns that of the loads.
  std::vector<Solution> responses;
  std::vector<double> impedance;
  double learnt_step = 0;
  SlabIteration::Result result;
};
} // namespace prismflow
