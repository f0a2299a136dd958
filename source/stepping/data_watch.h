#pragma once

#include "problem/data_survey.h"

namespace prismflow {
/// Compares the given functions with the polynomials in time that a slab makes of them.
class DataWatch {
public:
  /// A polynomial may miss a function by this share of its variation over the run.
  DataWatch(const Domain &domain, double tolerance);

  struct Miss {
    /// In units of the tolerance.
    double ratio = 0;
    const GivenFunction *function = nullptr;
    std::size_t point = 0;
    double time = 0;
  };

  /// The worst for a slab, among the survey's samples and a few more.
  Miss worst_miss(double start, double end) const;

  /// Whether a given velocity, or a scalar's given value, jumps at this time.
  bool has_boundary_jump(double time) const;

  struct Limit {
    double end;
    /// Whether the data jump there, or have a corner.
    bool is_jump;
  };

  /// Nearly the longest slab, up to this end, that misses nothing.
  Limit limit(double start, double end) const;

private:
  double allowed_miss(const GivenFunction &function, double duration) const;
  void compare(const GivenFunction &function, double start, double end, Miss &worst) const;
  /// The first moment after a jump of the missed function in this slab, if it has one.
  std::optional<double> find_jump(const Miss &miss, double start, double end) const;

  /// Of slabs that end about where they begin to miss the data, one on a corner is the most exact.
  Limit prefer_corner(double start, double good, double bad) const;

  const Domain &domain;
  double tolerance;
  /// A jump this soon after the start of a slab counts as before it.
  double margin;
  LagrangeBasis basis;

  /// The values at the time nodes at each point, and the comparison that they belong to.
  mutable std::vector<double> nodal_values;
  mutable std::vector<std::size_t> stamps;
  mutable std::size_t n_comparisons = 0;
};
} // namespace prismflow
