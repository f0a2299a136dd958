#include "slab_fixture.h"

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_wedge_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/meshworker/mesh_loop.h>
#include <deal.II/meshworker/scratch_data.h>

namespace prismflow::testing {
namespace {
const dealii::UpdateFlags face_flags = dealii::update_values | dealii::update_gradients |
                                       dealii::update_quadrature_points |
                                       dealii::update_normal_vectors | dealii::update_JxW_values;

/// The values and gradients at a face's points are those of the function there.
void expect_function(const dealii::FEValuesBase<3> &values, const dealii::Vector<double> &solution,
                     const Power &function) {
  std::vector<double> found(values.n_quadrature_points);
  std::vector<dealii::Tensor<1, 3>> gradients(values.n_quadrature_points);
  values.get_function_values(solution, found);
  values.get_function_gradients(solution, gradients);
  for (const unsigned int q : values.quadrature_point_indices()) {
    ASSERT_NEAR(found[q], function.value(values.quadrature_point(q)), 1e-11);
    ASSERT_LT((gradients[q] - function.gradient(values.quadrature_point(q))).norm(), 1e-9);
  }
}

/// Interpolates a polynomial with any element and mapping, and checks it on every face.
void expect_exact_faces(const dealii::Triangulation<3> &triangulation,
                        const dealii::Mapping<3> &mapping, const dealii::FiniteElement<3> &fe,
                        const dealii::hp::QCollection<2> &rules) {
  dealii::DoFHandler<3> dofs(triangulation);
  dofs.distribute_dofs(fe);
  dealii::Vector<double> solution(dofs.n_dofs());
  dealii::VectorTools::interpolate(mapping, dofs, Power(2, 1), solution);
  dealii::FEFaceValues<3> values(mapping, fe, rules, face_flags);
  for (const auto &cell : dofs.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      values.reinit(cell, f);
      expect_function(values, solution, Power(2, 1));
    }
}
} // namespace

TEST(Faces, MatchBetweenNeighboursAndCloseEachCellOnMixedMeshes) {
  for (unsigned int seed = 1; seed <= 4; ++seed) {
    const CurvedSlab curved(2, 1, seed);
    const Power function(1, 1);
    const dealii::Vector<double> solution = curved.interpolate(function);
    dealii::hp::FEFaceValues<3> hp_here(curved.slab.dual_mappings(), curved.elements,
                                        dealii::hp::QCollection<2>(dealii::QGauss<2>(4)),
                                        face_flags),
        hp_there(hp_here);
    for (const auto &cell : curved.dofs.active_cell_iterators()) {
      double flux = 0;
      for (const unsigned int f : cell->face_indices()) {
        hp_here.reinit(cell, f);
        const dealii::FEFaceValues<3> &here = hp_here.get_present_fe_values();
        expect_function(here, solution, function);
        for (const unsigned int q : here.quadrature_point_indices())
          flux += here.quadrature_point(q) * here.normal_vector(q) * here.JxW(q);
        EXPECT_NEAR(here.normal_vector(0)[2],
                    face_kind(cell, f) == FaceKind::top      ? 1
                    : face_kind(cell, f) == FaceKind::bottom ? -1
                                                             : 0,
                    1e-14);
        if (cell->at_boundary(f))
          continue;
        hp_there.reinit(cell->neighbor(f), cell->neighbor_of_neighbor(f));
        for (const unsigned int q : here.quadrature_point_indices()) {
          ASSERT_LT(here.quadrature_point(q).distance(
                        hp_there.get_present_fe_values().quadrature_point(q)),
                    1e-13);
          ASSERT_LT(
              (here.normal_vector(q) + hp_there.get_present_fe_values().normal_vector(q)).norm(),
              1e-12);
        }
      }
      EXPECT_NEAR(flux, 3 * 0.25 * curved.mesh.cells[cell->index()].area, 1e-13);
    }
  }
}

TEST(Faces, HaveNoJumpsInMeshLoopsWithScratchData) {
  const StaggeredMesh mesh(deformed(random_mesh(5, 3), 2, wave));
  const StaggeredSlab slab(mesh);
  const dealii::FESystem<3> fe(FE_TrianglePrism(2, 1), 2);
  dealii::DoFHandler<3> dofs(slab.primal());
  dofs.distribute_dofs(fe);
  dealii::Vector<double> solution(dofs.n_dofs());
  dealii::VectorTools::interpolate(slab.primal_mapping(), dofs, Power(1, 1, 2), solution);
  using Scratch = dealii::MeshWorker::ScratchData<3>;
  using Cell = dealii::DoFHandler<3>::active_cell_iterator;
  // The volume, the number of inner faces, and the largest jump.
  using Sums = std::array<double, 3>;
  Sums total = {};
  dealii::MeshWorker::mesh_loop(
      dofs.begin_active(), dofs.end(),
      [](const Cell &cell, Scratch &scratch, Sums &sums) {
        const std::vector<double> &weights = scratch.reinit(cell).get_JxW_values();
        sums[0] = std::accumulate(weights.begin(), weights.end(), 0.);
      },
      [&](const Sums &sums) {
        total = {total[0] + sums[0], total[1] + sums[1], std::max(total[2], sums[2])};
      },
      Scratch(slab.primal_mapping(), fe, QGaussTrianglePrism(3, 1), dealii::update_JxW_values,
              dealii::QGauss<2>(3), face_flags),
      Sums(),
      dealii::MeshWorker::assemble_own_cells | dealii::MeshWorker::assemble_own_interior_faces_once,
      {},
      [&](const Cell &cell, const unsigned int f, const unsigned int sub, const Cell &other,
          const unsigned int other_f, const unsigned int other_sub, Scratch &scratch, Sums &sums) {
        const dealii::FEInterfaceValues<3> &values =
            scratch.reinit(cell, f, sub, other, other_f, other_sub);
        ++sums[1];
        for (const unsigned int q : values.quadrature_point_indices()) {
          double jump = 0;
          for (unsigned int i = 0; i < values.n_current_interface_dofs(); ++i)
            jump += solution[values.get_interface_dof_indices()[i]] *
                    values.jump_in_shape_values(i, q, 1);
          sums[2] = std::max(sums[2], std::abs(jump));
        }
      });
  EXPECT_NEAR(total[0], mesh.area, 1e-13);
  EXPECT_EQ(total[1], 21);
  EXPECT_LT(total[2], 1e-13);
}

TEST(Faces, AgreeWithTheElementsAndMappingsOfDealIIInEveryOrientation) {
  for (unsigned int orientation = 0; orientation < 8; ++orientation) {
    dealii::Triangulation<3> twisted;
    dealii::GridGenerator::non_standard_orientation_mesh(
        twisted, (orientation & 1U) != 0, (orientation & 2U) != 0, (orientation & 4U) != 0, false);
    expect_exact_faces(twisted, dealii::MappingQ<3>(1), FE_QuadPrism(3, 3),
                       dealii::hp::QCollection<2>(dealii::QGauss<2>(2)));
  }
  dealii::Triangulation<2> plane;
  dealii::Triangulation<3> quads;
  dealii::GridGenerator::hyper_ball(plane);
  extrude_to_slab(plane, quads);
  expect_exact_faces(quads, MappingQuadPrism(), dealii::FE_DGQ<3>(2),
                     dealii::hp::QCollection<2>(dealii::QGauss<2>(2)));

  const StaggeredMesh mesh(random_mesh(2, 3));
  const StaggeredSlab slab(mesh);
  const dealii::QGauss<2> square(2);
  const dealii::hp::QCollection<2> five(QGaussTriangle(2), QGaussTriangle(2), square, square,
                                        square);
  expect_exact_faces(slab.primal(), dealii::MappingFE<3>(dealii::FE_WedgeP<3>(1)),
                     FE_TrianglePrism(2, 1), five);
  expect_exact_faces(slab.primal(), slab.primal_mapping(), FE_TrianglePrism(2, 1), five);
}

TEST(Faces, MatchOnSubfacesOfRefinedQuadPrisms) {
  dealii::Triangulation<3> triangulation;
  dealii::GridGenerator::subdivided_hyper_rectangle(triangulation, {2, 2, 1}, {0, 0, 0}, {1, 1, 1});
  triangulation.begin_active()->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
  const MappingQuadPrism mapping;
  const FE_QuadPrism fe(2, 1);
  dealii::DoFHandler<3> dofs(triangulation);
  dofs.distribute_dofs(fe);
  dealii::Vector<double> solution(dofs.n_dofs());
  dealii::VectorTools::interpolate(mapping, dofs, Power(2, 1), solution);
  dealii::FESubfaceValues<3> coarse(mapping, fe, dealii::QGauss<2>(2), face_flags);
  dealii::FEFaceValues<3> fine(mapping, fe, dealii::QGauss<2>(2), face_flags);
  unsigned int n_subfaces = 0;
  for (const auto &cell : dofs.active_cell_iterators())
    for (const unsigned int f : cell->face_indices())
      for (unsigned int sub = 0; sub < cell->face(f)->n_children(); ++sub, ++n_subfaces) {
        coarse.reinit(cell, f, sub);
        fine.reinit(cell->neighbor_child_on_subface(f, sub), cell->neighbor_of_neighbor(f));
        expect_function(coarse, solution, Power(2, 1));
        EXPECT_LT(coarse.quadrature_point(1).distance(fine.quadrature_point(1)), 1e-14);
        EXPECT_NEAR(coarse.JxW(1), fine.JxW(1), 1e-14);
      }
  EXPECT_EQ(n_subfaces, 8U);
}

TEST(Faces, RefuseRulesThatWouldGiveWrongIntegrals) {
  const StaggeredMesh mesh(random_mesh(1, 1));
  const StaggeredSlab slab(mesh);
  const FE_TrianglePrism fe(1, 1);
  dealii::FEFaceValues<3> triangular(slab.primal_mapping(), fe, QGaussTriangle(2), face_flags),
      anisotropic(slab.primal_mapping(), fe,
                  dealii::QAnisotropic<2>(dealii::QGauss<1>(3), dealii::QGauss<1>(1)), face_flags);
  EXPECT_NO_THROW(triangular.reinit(slab.primal_cell(0), 0));
  EXPECT_ANY_THROW(triangular.reinit(slab.primal_cell(0), 2));
  EXPECT_ANY_THROW(anisotropic.reinit(slab.primal_cell(0), 2));
}
} // namespace prismflow::testing
