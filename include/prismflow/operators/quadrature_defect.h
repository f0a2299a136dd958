#pragma once

#include <prismflow/fe/cell_map.h>
#include <prismflow/kernels/layout.h>

namespace prismflow {
/**
 * Corrects the quadrature over the two sub-triangles of a straight-sided dual quadrilateral.
 *
 * The dual functions are no polynomials there, so the rule's Gram matrix G misses the mass matrix
 * M. With an M-orthonormal basis P of the polynomials of degree p, the integrals b of the dual
 * functions times anything become \f$b + (M - G) P P^T b\f$. That is exact for such a polynomial,
 * so that a fluid at rest stays at rest. As \f$P^T (M - G) P = 0\f$, uniform flow stays exact too.
 */
class QuadratureDefect {
public:
  explicit QuadratureDefect(unsigned int degree);

  /// `weight` multiplies all integrands; by default it is 1.
  void reinit(const CellMap &map, const std::function<double(Vec2)> &weight = {});

  /// Takes one half's rule; `values` holds all dual functions at one point after another.
  void add_rule(const Vector &values, const std::vector<double> &weights);

  /// Corrects `n_vectors` vectors of integrals that lie `stride` apart.
  void correct(double *integrals, std::size_t stride, std::size_t n_vectors);

private:
  unsigned int p;
  PlaneRule rule;
  std::size_t n;
  std::size_t n_polynomials;
  Vector mass;
  /// P and (M - G) P, by padded columns.
  Vector polynomials;
  Vector defects;
  Vector first_scratch;
  Vector second_scratch;
};
} // namespace prismflow
