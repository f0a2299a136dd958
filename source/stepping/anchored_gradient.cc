#include "stepping/anchored_gradient.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
namespace {
/// result = a - b.
void subtract(const Vector &a, const Vector &b, Vector &result) {
  const std::array<double, 2> factors = {1, -1};
  const std::array<const double *, 2> terms = {a.data(), b.data()};
  kernels::sum_up(factors.data(), terms.data(), terms.size(), result.data(), result.size());
}
} // namespace

AnchoredGradient::AnchoredGradient(const SlabEquations &equations)
    : rounded(equations.gradient.rounded()), equations(equations),
      anchor(equations.make_solution(equations.time.size())), gradient(anchor.velocity),
      divergence(anchor.pressure), pressure_change(anchor.pressure) {}

void AnchoredGradient::subtract_gradient(Vector &pressure, const bool is_anchor, Vector &residual) {
  if (is_anchor) {
    anchor.pressure = pressure;
    std::fill(gradient.begin(), gradient.end(), 0.);
    equations.gradient.add_gradient(equations.time.size(), 1, pressure.data(), gradient.data());
  } else {
    subtract(pressure, anchor.pressure, pressure_change);
    rounded.add_gradient(equations.time.size(), -1, pressure_change.data(), residual.data());
  }
  kernels::combine(-1, gradient.data(), 1, residual.data(), residual.size());
}

void AnchoredGradient::find_divergence(const Vector &velocity, const bool is_anchor,
                                       Vector &scratch, Vector &result) {
  if (is_anchor) {
    anchor.velocity = velocity;
    equations.divergence(velocity, divergence);
  }
  result = divergence;
  if (is_anchor)
    return;
  subtract(velocity, anchor.velocity, scratch);
  rounded.add_transposed(equations.time.size(), -1, scratch.data(), result.data());
  equations.pressure_mass.remove_total(equations.time.size(), result.data());
}
} // namespace prismflow
