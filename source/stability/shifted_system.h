#pragma once

#include "stability/linearized_flow.h"
#include "stepping/transposed_matrix.h"

#include <prismflow/solvers/gmres.h>
#include <prismflow/solvers/saddle_point_preconditioner.h>

#include <complex>

namespace prismflow {
/**
 * The map from b to the v of (shift M - J) v + Q p = M b, Q^T v = 0, or that with the transpose of
 * J. It takes a mode to 1 / (shift - eigenvalue) times itself, and a gradient to zero. A mean
 * velocity that is held has no perturbation.
 *
 * Its vectors are velocity vectors, scaled so that their plain product is the mean over the fluid
 * with each field in its unit. With a complex shift the imaginary part follows the real one. All
 * calls are collective.
 */
class ShiftedSystem {
public:
  ShiftedSystem(const LinearizedFlow &flow, std::complex<double> shift, bool is_transposed);

  const LinearizedFlow &flow;
  const std::complex<double> shift;
  const unsigned int n_parts;

  /// Of a vector.
  std::size_t size() const { return n_parts * n_velocities; }

  void apply(const Vector &b, Vector &v);
  /// One part of the last result, not scaled, with its pressure.
  Solution result(unsigned int part) const;
  /// The parts of a vector, from velocity vectors. A real shift takes only the first.
  Vector scaled(const Vector &real, const Vector &imaginary) const;

private:
  /// The work vectors hold the velocity and then the pressure, for each part in turn.
  double *velocity_of(Vector &whole, const unsigned int part) const {
    return whole.data() + part * part_size;
  }

  double *pressure_of(Vector &whole, const unsigned int part) const {
    return velocity_of(whole, part) + n_velocities;
  }

  void factorize(bool is_transposed);
  /// y = (Re(shift) M - J) x.
  void apply_real_part(const Vector &x, Vector &y, bool is_local);
  void apply_matrix(const Vector &x, Vector &y);
  /// In place.
  void precondition(Vector &whole);
  void learn_held_means();
  double dot(const Vector &x, const Vector &y) const;
  /// Sets `correction` to the preconditioned residual of `solution`, and returns its norm.
  double find_correction();

  const SlabEquations &equations;
  const std::size_t n_velocities;
  const std::size_t part_size;
  std::vector<double> units;
  /// For each value of a velocity vector; and the weights of the product of work vectors.
  Vector scales;
  Vector weights;
  SaddlePointPreconditioner preconditioner;
  std::unique_ptr<TransposedMatrix> transposed;
  /// For each held direction and part: a uniform force, the response to it, and by rows the
  /// inverse of their products.
  std::vector<Vector> pushes;
  std::vector<Vector> responses;
  std::vector<double> response_inverse;

  Vector right_side;
  Vector solution;
  Vector correction;
  Vector step;
  /// Velocity vectors, and a pressure with its ghosts.
  Vector argument;
  Vector image;
  Vector momentum;
  Vector ghosted_pressure;
  Gmres gmres;
};
} // namespace prismflow
