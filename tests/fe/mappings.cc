#include "slab_fixture.h"

#include <prismflow/fe/time_slice.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/manifold_lib.h>
#include <deal.II/numerics/data_out.h>

namespace prismflow::testing {
TEST(Mappings, GiveTheirInverse) {
  const CurvedSlab curved(1, 0);
  for (const auto &cell : curved.slab.dual().active_cell_iterators()) {
    const dealii::Mapping<3> &mapping =
        curved.slab.dual_mappings()[StaggeredSlab::dual_fe_index(cell)];
    for (const Point<3> &unit : {Point<3>(0, 0, 0), Point<3>(0.2, 0.7, 0.4), Point<3>(1, 0, 1)})
      EXPECT_LT(
          mapping.transform_real_to_unit_cell(cell, mapping.transform_unit_to_real_cell(cell, unit))
              .distance(unit),
          1e-12);
  }
  EXPECT_THROW(curved.slab.primal_mapping().transform_real_to_unit_cell(curved.slab.primal_cell(0),
                                                                        {1e6, 0, 0}),
               dealii::Mapping<3>::ExcTransformationFailed);
  EXPECT_ANY_THROW(MappingQuadPrism().transform_unit_to_real_cell(curved.slab.primal_cell(0), {}));
}

TEST(Mappings, MoveTheSlabUnderExistingFEValuesAndKeepShortStepsExact) {
  CurvedSlab curved(1, 1);
  const FE_TrianglePrism fe(1, 1);
  const std::unique_ptr<dealii::Mapping<3>> copy = curved.slab.primal_mapping().clone();
  dealii::FEValues<3> values(*copy, fe, QGaussTrianglePrism(2, 1),
                             dealii::update_quadrature_points | dealii::update_JxW_values);
  dealii::FEFaceValues<3> top(*copy, fe, dealii::QGauss<2>(1), dealii::update_quadrature_points);
  for (const auto &[start, duration] : {std::pair(0., 1.), {1000., 1e-6}}) {
    curved.slab.set_slab(start, duration);
    values.reinit(curved.slab.primal_cell(0));
    top.reinit(curved.slab.primal_cell(0), 1);
    EXPECT_DOUBLE_EQ(values.quadrature_point(0)[2], start + duration / 2);
    EXPECT_DOUBLE_EQ(top.quadrature_point(0)[2], start + duration);
    EXPECT_NEAR(
        std::accumulate(values.get_JxW_values().begin(), values.get_JxW_values().end(), 0.) /
            duration,
        curved.mesh.triangles[0].map.area(), 1e-15);
  }
  EXPECT_ANY_THROW(curved.slab.set_slab(0, 0));
}

TEST(Mappings, OfAMotionHaveItsJacobiansNormalsAndInverse) {
  const auto motion = [](const Point<2> &p, const double t) {
    return Point<2>(p[0] * (1 + 0.3 * t * t) + 0.1 * p[1] * p[1] * t,
                    p[1] + 0.2 * p[0] * p[0] * t * t * t);
  };
  for (const bool of_triangles : {true, false}) {
    dealii::Triangulation<2> plane;
    if (of_triangles)
      dealii::GridGenerator::subdivided_hyper_cube_with_simplices(plane, 1);
    else
      dealii::GridGenerator::hyper_cube(plane);
    dealii::Triangulation<3> slab;
    extrude_to_slab(plane, slab);
    MappingTrianglePrism of_triangle(2, motion, 3);
    MappingQuadPrism of_quad(2, motion, 3);
    MappingPrism &mapping = of_triangles ? static_cast<MappingPrism &>(of_triangle) : of_quad;
    mapping.set_slab(0.5, 0.7);
    const FE_TrianglePrism triangle_fe(1, 1);
    const FE_QuadPrism quad_fe(1, 1);
    const dealii::FiniteElement<3> &fe =
        of_triangles ? static_cast<const dealii::FiniteElement<3> &>(triangle_fe) : quad_fe;
    const auto cell = slab.begin_active();
    const Point<3> unit(0.2, 0.3, 0.6), real = mapping.transform_unit_to_real_cell(cell, unit);
    EXPECT_LT(motion({0.2, 0.3}, 0.92).distance({real[0], real[1]}), 1e-14);
    EXPECT_LT(mapping.transform_real_to_unit_cell(cell, real).distance(unit), 1e-12);

    for (unsigned int d = 0; d < 3; ++d) {
      const dealii::Tensor<1, 3> step = 1e-5 * Point<3>::unit_vector(d);
      dealii::FEValues<3> values(
          mapping, fe, dealii::Quadrature<3>({unit - step, unit, unit + step}, {1, 1, 1}),
          dealii::update_quadrature_points | dealii::update_jacobians |
              dealii::update_inverse_jacobians | dealii::update_jacobian_grads);
      values.reinit(cell);
      const dealii::Tensor<2, 3> product = dealii::Tensor<2, 3>(values.inverse_jacobian(1)) *
                                           dealii::Tensor<2, 3>(values.jacobian(1));
      for (unsigned int i = 0; i < 3; ++i) {
        EXPECT_NEAR(values.jacobian(1)[i][d],
                    (values.quadrature_point(2)[i] - values.quadrature_point(0)[i]) / 2e-5, 1e-8);
        EXPECT_NEAR(product[i][d], i == d ? 1 : 0, 1e-13);
        for (unsigned int j = 0; j < 3; ++j)
          EXPECT_NEAR(values.jacobian_grad(1)[i][j][d],
                      (values.jacobian(2)[i][j] - values.jacobian(0)[i][j]) / 2e-5, 1e-8);
      }
    }

    // The normals of a closed surface sum to zero: the geometric conservation law.
    dealii::FEFaceValues<3> face(mapping, fe, dealii::QGauss<2>(6),
                                 dealii::update_normal_vectors | dealii::update_JxW_values);
    dealii::Tensor<1, 3> sum;
    for (const unsigned int f : cell->face_indices()) {
      face.reinit(cell, f);
      for (const unsigned int q : face.quadrature_point_indices())
        sum += face.normal_vector(q) * face.JxW(q);
    }
    EXPECT_LT(sum.norm(), 1e-13);
  }
}

TEST(Slab, KeepsTheBoundaryIdsOfItsPlane) {
  for (const bool of_triangles : {true, false}) {
    dealii::Triangulation<2> plane;
    if (of_triangles)
      dealii::GridGenerator::subdivided_hyper_cube_with_simplices(plane, 2);
    else
      dealii::GridGenerator::subdivided_hyper_cube(plane, 2);
    for (const auto &face : plane.active_face_iterators())
      if (face->at_boundary() && face->center()[0] > 0.99)
        face->set_boundary_id(7);
    plane.refine_global();
    dealii::Triangulation<3> slab;
    extrude_to_slab(plane, slab);
    ASSERT_EQ(slab.n_active_cells(), plane.n_active_cells());
    for (const auto &face : slab.active_face_iterators())
      if (const Point<3> x = face->center(); face->at_boundary()) {
        EXPECT_EQ(face->boundary_id(), x[2] < 0.01   ? bottom_boundary_id
                                       : x[2] > 0.99 ? top_boundary_id
                                       : x[0] > 0.99 ? 7U
                                                     : 0U);
      }
  }
}

TEST(Slab, FollowsTheManifoldsOfADealIIMesh) {
  dealii::Triangulation<2> plane;
  dealii::GridGenerator::subdivided_hyper_cube_with_simplices(plane, 1, -1, 1);
  for (const auto &face : plane.active_face_iterators())
    if (face->at_boundary())
      face->set_manifold_id(1);
  plane.set_manifold(1, dealii::PolarManifold<2>());
  plane.refine_global(2);
  EXPECT_NEAR(StaggeredMesh(to_triangle_mesh(plane, 6)).area, 2 * M_PI, 1e-9);
}

TEST(TimeSlice, GivesTheFieldAtOneInstantToDataOut) {
  const CurvedSlab curved(2, 2);
  const Power function(1, 2);
  const TimeSlice slice(curved.slab.dual_mappings(), curved.dofs, 3);
  const dealii::Vector<double> field = slice.values(curved.interpolate(function), 0.4);
  for (const auto &cell : slice.dof_handler().active_cell_iterators()) {
    dealii::Vector<double> values(3);
    cell->get_dof_values(field, values);
    for (unsigned int v = 0; v < 3; ++v)
      ASSERT_NEAR(values[v], function.value({cell->vertex(v)[0], cell->vertex(v)[1], 0.6}), 1e-13);
  }
  dealii::DataOut<2> data_out;
  data_out.add_data_vector(slice.dof_handler(), field, "sliced");
  data_out.build_patches();
  std::ostringstream text;
  data_out.write_vtu(text);
  EXPECT_NE(text.str().find("sliced"), std::string::npos);
}
} // namespace prismflow::testing
