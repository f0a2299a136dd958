#pragma once

#include <prismflow/flow/flow_solver.h>

namespace prismflow {
class DataWatch;
class SingularCorners;

/**
 * Estimates the L2 error of each field along a run, from the jumps between cells and between slabs,
 * and says when the flow was unresolved. doc/method.md gives the formulas. All calls are
 * collective.
 */
class ErrorEstimator {
public:
  explicit ErrorEstimator(const Domain &domain);
  ~ErrorEstimator();

  /// Call it for the initial state, and after each step.
  void observe(const FlowSolver &solver);

  /// For each of Discretization::fields at the solver's time, at most 1: the error over the
  /// velocity's norm, or over a scalar's norm about its mean.
  std::vector<double> relative_errors(const FlowSolver &solver) const;
  /// Sentences with the time, the place and the cure. None if the run is resolved.
  std::vector<std::string> warnings(const FlowSolver &solver) const;

  void serialize(Archive &archive);

private:
  /// L2 norms of one field at one time.
  struct Measurement {
    double norm = 0;
    /// About the mean.
    double spread = 0;
    /// The error that the jumps show: all of it, that away from singular corners, and of this the
    /// part between cells.
    double error = 0;
    double regular_error = 0;
    double inner_error = 0;
    /// See Transport::Roughness; away from singular corners.
    double dissipation = 0;
    /// The rate at which earlier errors diffuse away or leave.
    double decay_rate = 0;
    /// The rate at which moving walls renew the field's energy, and so make up for what upwinding
    /// took.
    double renewal_rate = 0;
  };

  struct Event {
    double error = 0;
    double time = 0;
    Vec2 place = {};
  };

  /// What the past has left in one field.
  struct History {
    /// The largest earlier error, and the sums of the errors from upwinding in space and in time;
    /// all three decay.
    double remembered = 0;
    double from_space = 0;
    double from_time = 0;
    double largest_spread = 0;
    double decay_rate = 0;
    /// While a layer from a sudden change of the data fades: the last error; otherwise negative.
    double fading_error = -1;
    Event worst_in_space;
    Event worst_in_time;
    double least_norm = HUGE_VAL;
    double largest_norm = 0;
    double last_jump = 0;

    /// How much the field has varied, in space or in time: a uniform stream that speeds up has no
    /// spread.
    double variation() const { return std::max(largest_spread, largest_norm - least_norm); }
  };

  std::vector<Measurement> measure(const FlowSolver &solver) const;
  /// Where the last measurement's regular error is largest.
  Vec2 roughest_place(const FlowSolver &solver, std::size_t field) const;
  /// What errors are compared with.
  double yardstick(std::size_t field, const Measurement &now) const;
  /// Whether the layer from a sudden change is still young.
  bool is_excused(const History &history, double time) const;
  void observe_start(const FlowSolver &solver);
  void observe_time_errors(const FlowSolver &solver);
  void observe_space_errors(const FlowSolver &solver);

  const Domain &domain;
  std::unique_ptr<SingularCorners> corners;
  std::unique_ptr<DataWatch> data_watch;
  /// For each field, the lowest eigenvalue of the Laplacian, roughly.
  std::vector<double> eigenvalues;
  std::vector<History> histories;
  /// The time of the last measurement, and the sweeps since.
  double measured_time = 0;
  unsigned int n_sweeps = 0;
  /// The last time at which the boundary's data jumped, or did not fit the initial state.
  double shock_time = 0;
  /// The first function in the survey that fixed steps passed over, and when; negative if none.
  int missed_function = -1;
  double missed_time = 0;
  mutable std::vector<Transport::Roughness> roughness;
  mutable std::vector<std::vector<bool>> is_singular;
};
} // namespace prismflow
