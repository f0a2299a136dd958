#pragma once

#include <prismflow/base/archive.h>
#include <prismflow/equations/slab_equations.h>

namespace prismflow {
/// Seconds by the name of a task.
using Timings = std::vector<std::pair<std::string, double>>;

/// The last accepted slab, and what it took.
struct FlowState {
  Solution slab;
  /// The velocity at `time`, the end of the slab.
  Vector velocity;
  double time = 0;
  double slab_start = 0;
  unsigned int n_steps = 0;

  /// In pseudo-time for a steady state.
  double step_size = 0;
  unsigned int n_iterations = 0;
  unsigned int n_gmres_iterations = 0;
  /// Over the whole run.
  unsigned int n_retries = 0;

  /// For each field, the L2 norms that tell the slab's error in time. Empty for a steady state.
  struct Change {
    /// From the old state to the slab's start, less the iteration's noise.
    double jump = 0;
    /// From the slab's start to its end.
    double drift = 0;
    /// The last update of a fixed number of sweeps; zero if they went on until converged.
    double unconverged = 0;
    /// Of the field itself.
    double norm = 0;
  };

  std::vector<Change> changes = {};
  /// The force per mass that holds a given mean velocity, at each time node; else empty.
  std::vector<Vec2> driving_force = {};
  /// For each of Problem::bodies.
  std::vector<BodyPath> bodies = {};
};

/// A way to advance the state: through time, or towards a steady flow.
class Stepper {
public:
  virtual ~Stepper() = default;

  virtual bool finished() const = 0;
  /// Throws a RunFailure, and leaves the state as it was, if no step can be taken.
  virtual void step() = 0;
  virtual void serialize(Archive &archive) = 0;
  virtual Timings timings() const = 0;

  /// That part of serialize() which holds on any mesh.
  virtual void serialize_control(Archive &) {}
};
} // namespace prismflow
