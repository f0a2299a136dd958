#include "slab_fixture.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>

namespace prismflow::testing {
TEST(Elements, AreNodalAndWellConditionedAtEveryDegree) {
  for (const Shape shape : {Shape::triangle, Shape::quadrilateral})
    for (unsigned int p = 0; p <= max_space_degree; ++p) {
      const PlaneBasis &basis = PlaneBasis::for_fields(shape, p);
      std::vector<double> values(basis.size());
      for (unsigned int j = 0; j < basis.size(); ++j) {
        basis.evaluate(basis.nodes()[j], values.data());
        for (unsigned int i = 0; i < basis.size(); ++i)
          ASSERT_NEAR(values[i], i == j ? 1 : 0, 1e-12);
      }
      // The Lebesgue constant; evenly spaced nodes on the triangle have 41 at degree 9, and 400
      // at 13.
      for (const Vec2 point : gauss_rule(shape, 15).points) {
        basis.evaluate(point, values.data());
        ASSERT_LT(
            std::accumulate(values.begin(), values.end(), 0.,
                            [](const double sum, const double x) { return sum + std::abs(x); }),
            shape == Shape::triangle && p <= 9 ? 9 : 40);
      }
    }
}

TEST(Elements, NumberSpaceFastestWithGaussNodesInTime) {
  const FE_TrianglePrism triangle(9, 6);
  const FE_QuadPrism quad(2, 0);
  EXPECT_EQ(triangle.n_dofs_per_cell(), 55U * 7);
  EXPECT_EQ(quad.n_dofs_per_cell(), 9U);
  for (const unsigned int i : {0, 54, 55, 384}) {
    EXPECT_NEAR(triangle.unit_support_point(i)[2], dealii::QGauss<1>(7).point(i / 55)[0], 1e-15);
    EXPECT_NEAR(triangle.shape_value(i, triangle.unit_support_point(i)), 1, 1e-12);
  }
}

TEST(Elements, RefuseWhatTheyCannotDo) {
  EXPECT_ANY_THROW(FE_TrianglePrism(max_space_degree + 1, 0));
  EXPECT_ANY_THROW(FE_QuadPrism(1, max_time_degree + 1));
  EXPECT_ANY_THROW(FE_QuadPrism(static_cast<unsigned int>(-1), 0));
  EXPECT_ANY_THROW(MappingQuadPrism(max_space_degree + 1));
  const FE_TrianglePrism fe(1, 1);
  EXPECT_ANY_THROW(fe.shape_3rd_derivative(0, {}));
  EXPECT_ANY_THROW(fe.get_prolongation_matrix(0, dealii::RefinementCase<3>::isotropic_refinement));
  EXPECT_ANY_THROW(dealii::FEValues<3>(MappingTrianglePrism(), fe, QGaussTrianglePrism(1, 1),
                                       dealii::update_3rd_derivatives));
  // deal.II's own mapping would misplace the points of a single face rule.
  EXPECT_ANY_THROW(dealii::FEFaceValues<3>(fe, dealii::QGauss<2>(2), dealii::update_values));
}

TEST(Elements, ComeBackFromTheirNames) {
  const dealii::FESystem<3> system(FE_TrianglePrism(4, 2), 2, FE_TrianglePrism(10, 0), 1);
  EXPECT_TRUE(*dealii::FETools::get_fe_by_name<3>(system.get_name()) == system);
  EXPECT_TRUE(*dealii::FETools::get_fe_by_name<3>("FE_QuadPrism_q1(3)") == FE_QuadPrism(3, 1));
  EXPECT_FALSE(FE_QuadPrism(3, 1) == FE_QuadPrism(1, 3));
}

TEST(Elements, HaveExactGradientsAndHessiansOnCurvedCells) {
  // A square of x and y has degree 4 on cells of degree 2.
  const CurvedSlab curved(4, 3);
  const Power function(2, 3);
  const dealii::Vector<double> solution = curved.interpolate(function);
  dealii::hp::FEValues<3> hp_values(
      curved.slab.dual_mappings(), curved.elements,
      dealii::hp::QCollection<3>(QGaussQuadPrism(2, 2), QGaussTrianglePrism(2, 2)),
      dealii::update_values | dealii::update_hessians | dealii::update_gradients |
          dealii::update_quadrature_points);
  std::vector<double> values(8);
  std::vector<dealii::Tensor<1, 3>> gradients(8);
  std::vector<dealii::Tensor<2, 3>> hessians(8);
  for (const auto &cell : curved.dofs.active_cell_iterators()) {
    hp_values.reinit(cell);
    const dealii::FEValues<3> &fe_values = hp_values.get_present_fe_values();
    fe_values.get_function_values(solution, values);
    fe_values.get_function_gradients(solution, gradients);
    fe_values.get_function_hessians(solution, hessians);
    for (const unsigned int q : fe_values.quadrature_point_indices()) {
      const Point<3> &x = fe_values.quadrature_point(q);
      EXPECT_NEAR(values[q], function.value(x), 1e-12);
      EXPECT_LT((gradients[q] - function.gradient(x)).norm(), 1e-10);
      EXPECT_LT((hessians[q] - function.second_derivatives(x)).norm(), 1e-8);
    }
  }
}

TEST(Elements, InterpolateInSystemsWithTheirOrder) {
  std::array<double, 2> errors = {};
  for (unsigned int level = 0; level < 2; ++level) {
    const StaggeredMesh mesh(
        deformed(TriangleMesh::rectangle({0, 0}, {1, 1}, 2 << level, 2 << level), 3, wave));
    const StaggeredSlab slab(mesh);
    dealii::DoFHandler<3> dofs(slab.primal());
    dofs.distribute_dofs(dealii::FESystem<3>(FE_TrianglePrism(3, 1), 2));
    const Power function(-2.5, 1, 2);
    dealii::Vector<double> solution(dofs.n_dofs()), by_cell(slab.primal().n_active_cells());
    dealii::VectorTools::interpolate(slab.primal_mapping(), dofs, function, solution);
    dealii::VectorTools::integrate_difference(slab.primal_mapping(), dofs, solution, function,
                                              by_cell, QGaussTrianglePrism(6, 2),
                                              dealii::VectorTools::L2_norm);
    errors[level] = by_cell.l2_norm();
  }
  EXPECT_GT(std::log2(errors[0] / errors[1]), 3.7);
}

TEST(Elements, CoupleAcrossFacesInTheFluxSparsityPattern) {
  const CurvedSlab curved(1, 1);
  dealii::DynamicSparsityPattern pattern(curved.dofs.n_dofs());
  dealii::DoFTools::make_flux_sparsity_pattern(curved.dofs, pattern);
  const auto size = [&](const unsigned int c) {
    return curved.mesh.cells[c].at_boundary() ? 6 : 8;
  };
  std::size_t expected = 0;
  for (const DualCell &cell : curved.mesh.cells) {
    std::size_t row = size(cell.index);
    for (const DualFace &other : cell.neighbors)
      row += other.cell == no_index ? 0 : size(other.cell);
    expected += size(cell.index) * row;
  }
  EXPECT_EQ(pattern.n_nonzero_elements(), expected);
}

TEST(Quadrature, IsExactAtAnyOrder) {
  for (const unsigned int n : {1, 5, 17}) {
    const QGaussTrianglePrism rule(n, 3);
    double sum = 0;
    for (unsigned int q = 0; q < rule.size(); ++q)
      sum += rule.weight(q) * std::pow(rule.point(q)[0] * rule.point(q)[1], n - 1) *
             std::pow(rule.point(q)[2], 5);
    EXPECT_NEAR(sum / (std::tgamma(n) * std::tgamma(n) / std::tgamma(2 * n + 1) / 6), 1, 1e-12);
  }
  EXPECT_ANY_THROW(QGaussTriangle(0));
}
} // namespace prismflow::testing
