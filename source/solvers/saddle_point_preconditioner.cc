#include <prismflow/solvers/saddle_point_preconditioner.h>

#include <algorithm>

namespace prismflow {
SaddlePointPreconditioner::SaddlePointPreconditioner(const Discretization &discretization,
                                                     const Gradient &gradient,
                                                     const PressureMass &pressure_mass)
    : discretization(discretization), gradient(gradient), pressure_mass(pressure_mass),
      penalty(BlockGraph::of_dual_cells(discretization, discretization.n_components)),
      matrix(penalty), factorization(matrix.graph(), false),
      divergence(discretization.pressure_vector(1)) {
  Vector pressure = divergence;
  probe(
      discretization,
      [&](const Vector &x, Vector &y) {
        for (Vector *vector : {&divergence, &pressure, &y})
          std::fill(vector->begin(), vector->end(), 0.);
        gradient.add_transposed(1, 1, x.data(), divergence.data());
        pressure_mass.add_inverse(1, 1, divergence.data(), pressure.data());
        gradient.add_gradient(1, 1, pressure.data(), y.data());
      },
      {0, discretization.n_components}, true, penalty);
}

void SaddlePointPreconditioner::factorize(const DualOperator &k, const double gamma) {
  penalty_factor = gamma;
  probe(discretization, k, {0, discretization.n_components}, true, matrix);
  matrix.add(gamma, penalty);
  factorization.factorize(matrix);
}

void SaddlePointPreconditioner::solve(double *velocity, double *pressure) const {
  // With p = gamma M_p^-1 (Q^T v - d), the first equation has v alone.
  std::copy_n(pressure, divergence.size(), divergence.begin());
  std::fill_n(pressure, divergence.size(), 0.);
  pressure_mass.add_inverse(1, -penalty_factor, divergence.data(), pressure);
  gradient.add_gradient(1, -1, pressure, velocity);
  factorization.solve(FieldRange::all(1), velocity, velocity);
  std::fill(divergence.begin(), divergence.end(), 0.);
  gradient.add_transposed(1, 1, velocity, divergence.data());
  pressure_mass.add_inverse(1, penalty_factor, divergence.data(), pressure);
}
} // namespace prismflow
