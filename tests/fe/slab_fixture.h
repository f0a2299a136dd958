#pragma once

#include "../support/meshes.h"

#include <prismflow/fe/fe_quad_prism.h>
#include <prismflow/fe/fe_triangle_prism.h>
#include <prismflow/fe/quadrature.h>
#include <prismflow/fe/slab.h>
#include <prismflow/grid/staggered_slab.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/hp/fe_values.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/vector_tools.h>

#include <gtest/gtest.h>

namespace prismflow::testing {
using dealii::Point;

/// (a . x + b)^p (1 + t)^q in every component, times the component's number plus one.
class Power : public dealii::Function<3> {
public:
  Power(const double p, const double q, const unsigned int n_components = 1)
      : dealii::Function<3>(n_components), p(p), q(q) {}

  double value(const Point<3> &x, const unsigned int c = 0) const override {
    return (c + 1) * std::pow(1 + 0.4 * x[0] - 0.3 * x[1], p) * std::pow(1 + x[2], q);
  }

  dealii::Tensor<1, 3> gradient(const Point<3> &x, const unsigned int c = 0) const override {
    const double rate = p / (1 + 0.4 * x[0] - 0.3 * x[1]);
    return value(x, c) * Point<3>(0.4 * rate, -0.3 * rate, q / (1 + x[2]));
  }

  dealii::Tensor<2, 3> second_derivatives(const Point<3> &x) const {
    const Point<3> space = Point<3>(0.4, -0.3, 0) / (1 + 0.4 * x[0] - 0.3 * x[1]),
                   time(0, 0, 1 / (1 + x[2]));
    return outer_product(gradient(x), gradient(x)) / value(x) -
           value(x) * (p * outer_product(space, space) + q * outer_product(time, time));
  }

private:
  double p;
  double q;
};

/// The mixed dual prisms of a random mesh whose edges are parabolas, with scalar unknowns.
struct CurvedSlab {
  CurvedSlab(const unsigned int p, const unsigned int q, const unsigned int seed = 1)
      : mesh(deformed(random_mesh(seed, 2), 2, wave)), slab(mesh),
        elements(FE_QuadPrism(p, q), FE_TrianglePrism(p, q)), dofs(slab.dual()) {
    slab.set_slab(0.5, 0.25);
    for (const auto &cell : dofs.active_cell_iterators())
      cell->set_active_fe_index(StaggeredSlab::dual_fe_index(cell));
    dofs.distribute_dofs(elements);
  }

  dealii::Vector<double> interpolate(const dealii::Function<3> &function) const {
    dealii::Vector<double> values(dofs.n_dofs());
    dealii::VectorTools::interpolate(slab.dual_mappings(), dofs, function, values);
    return values;
  }

  StaggeredMesh mesh;
  StaggeredSlab slab;
  dealii::hp::FECollection<3> elements;
  dealii::DoFHandler<3> dofs;
};
} // namespace prismflow::testing
