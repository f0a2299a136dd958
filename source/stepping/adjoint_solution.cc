#include "stepping/newton_system.h"

#include <prismflow/kernels/vectors.h>

namespace prismflow {
namespace {
/// An adjoint's highest modes are wanted, and they are far smaller than itself.
constexpr double adjoint_reduction = 1e-4;
constexpr unsigned int most_adjoint_cycles = 4;
} // namespace

void NewtonSystem::solve_adjoints(const double pseudo_step, std::vector<Solution> &derivatives) {
  step_length = pseudo_step;
  equations.sum_linearized_terms(base->velocity, local_base_terms, true);
  transposed = std::make_unique<TransposedMatrix>(
      equations.discretization, [this](const Vector &x, Vector &y) { apply_jacobian(x, y, true); });
  // A field's adjoint is large where its own unit is small.
  for (std::size_t f = 1; f < units.size(); ++f)
    units[f] = units[0] * units[0] / units[f];
  factorize();

  Vector adjoint(residual.size()), image(residual.size());
  for (Solution &derivative : derivatives) {
    equations.pressure_mass.remove_total(1, derivative.pressure.data());
    std::copy(derivative.pressure.begin(), derivative.pressure.end(),
              std::copy(derivative.velocity.begin(), derivative.velocity.end(), residual.begin()));
    precondition({}, residual);
    std::fill(adjoint.begin(), adjoint.end(), 0.);
    double left = adjoint_reduction;
    for (unsigned int cycle = 0; cycle < most_adjoint_cycles; ++cycle) {
      gmres.solve(residual, newton_step, left);
      kernels::combine(1, newton_step.data(), 1, adjoint.data(), adjoint.size());
      if (left /= gmres.reached(); !(left < 1))
        break;
      apply_preconditioned(newton_step, image);
      kernels::combine(-1, image.data(), 1, residual.data(), residual.size());
    }
    std::copy_n(adjoint.begin(), n_velocities, derivative.velocity.begin());
    std::copy_n(pressure_of(adjoint), derivative.pressure.size(), derivative.pressure.begin());
  }
}
} // namespace prismflow
