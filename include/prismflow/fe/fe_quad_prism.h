#pragma once

#include <prismflow/fe/fe_prism.h>

namespace prismflow {
/**
 * The space \f$Q_p(\xi,\eta) \otimes P_q(\tau)\f$ on hexahedra, with \f$(p+1)^2(q+1)\f$ functions.
 *
 * Function \f$(k(p+1) + j)(p+1) + i\f$ belongs to the Gauss points \f$(\xi_i, \eta_j, \tau_k)\f$,
 * so the mass matrix of a straight-sided cell is diagonal. See FE_Prism.
 */
class FE_QuadPrism : public FE_Prism {
public:
  /// Throws if a degree is above max_space_degree or max_time_degree.
  FE_QuadPrism(const unsigned int space_degree, const unsigned int time_degree)
      : FE_Prism(Shape::quadrilateral, space_degree, time_degree) {}

  std::unique_ptr<dealii::FiniteElement<3>> clone() const override {
    return std::make_unique<FE_QuadPrism>(*this);
  }
};
} // namespace prismflow
