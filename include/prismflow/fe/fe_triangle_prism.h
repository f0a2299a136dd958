#pragma once

#include <prismflow/fe/fe_prism.h>

namespace prismflow {
/**
 * The space \f$P_p(\xi,\eta) \otimes P_q(\tau)\f$ on wedges, with \f$(p+1)(p+2)(q+1)/2\f$
 * functions.
 *
 * Function \f$k\,(p+1)(p+2)/2 + i\f$ belongs to Gauss point \f$k\f$ in time and node \f$i\f$ of the
 * triangle. The nodes are a Lobatto grid, numbered row by row from the side \f$\eta = 0\f$ with
 * \f$\xi\f$ running fastest; for \f$p = 0\f$ the node is the centroid. See FE_Prism.
 */
class FE_TrianglePrism : public FE_Prism {
public:
  /// Throws if a degree is above max_space_degree or max_time_degree.
  FE_TrianglePrism(const unsigned int space_degree, const unsigned int time_degree)
      : FE_Prism(Shape::triangle, space_degree, time_degree) {}

  std::unique_ptr<dealii::FiniteElement<3>> clone() const override {
    return std::make_unique<FE_TrianglePrism>(*this);
  }
};
} // namespace prismflow
