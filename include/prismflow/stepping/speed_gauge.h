#pragma once

#include <prismflow/equations/slab_equations.h>

namespace prismflow {
/// The step that the paper's CFL formula allows at a CFL number of 1, for a largest speed over
/// size.
inline double unit_cfl_step(const double speed_over_size, const unsigned int degree) {
  return 1 / ((2 * degree + 1) * 2 * speed_over_size);
}

/// The CFL number that `auto` stands for.
double usual_cfl(const Problem &problem);

/// Measures how fast a slab's velocity and the given boundary velocities are.
class SpeedGauge {
public:
  explicit SpeedGauge(const SlabEquations &equations);

  struct Reading {
    double speed = 0;
    /// Cell by cell for the improved scheme; the largest speed over the smallest size for the
    /// paper's.
    double unit_cfl_step = HUGE_VAL;
  };

  Reading read(const Vector &velocity) const;
  /// Above this speed a run counts as diverged.
  double speed_limit() const;
  /// The middle of the cell where this velocity is fastest or not a number.
  Vec2 fastest_place(const Vector &velocity) const;
  /// Whether a cell on a pressure boundary has about the largest speed of the last reading.
  bool is_fastest_at_an_opening() const;

private:
  const SlabEquations &equations;
  /// The smaller incircle of each dual cell's triangles.
  std::vector<double> sizes;
  mutable std::vector<double> squared_speeds;
  mutable Vector relative;
};
} // namespace prismflow
