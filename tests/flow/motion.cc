#include "../../source/equations/moving_slab.h"
#include "../support/problems.h"

#include <prismflow/fe/fe_quad_prism.h>
#include <prismflow/fe/mapping_quad_prism.h>
#include <prismflow/operators/slab_dofs.h>

#include <deal.II/fe/fe_values.h>
#include <deal.II/meshworker/mesh_loop.h>

namespace prismflow::testing {
namespace {
/// Vortices that drift through a unit square whose boundary wobbles.
ExactFlow wobbling_box(const unsigned int seed, const unsigned int degree,
                       const std::string &strength = "1") {
  const std::string x = "2*(x - t)", y = "2*(y - t/2)", size = strength + "*exp(-0.4*t)";
  ExactFlow flow = {{},
                    field("1 + " + size + "*sin(" + x + ")*cos(" + y + ")",
                          "0.5 - " + size + "*cos(" + x + ")*sin(" + y + ")"),
                    field("(" + size + ")^2/4*(cos(2*" + x + ") + cos(2*" + y + "))")};
  Problem &problem = flow.problem;
  problem.mesh = random_mesh(seed, 2);
  problem.viscosity = 0.05;
  problem.space_degree = degree;
  problem.end_time = 0.4;
  problem.initial_velocity = flow.velocity;
  problem.boundaries = {{{"default"}, BoundaryType::velocity, flow.velocity}};
  problem.boundaries[0].displacement = field("0.08*sin(pi*y)*sin(6*t)", "0.06*sin(pi*x)*cos(5*t)");
  return flow;
}

FlowSolver::Errors errors_of(const ExactFlow &flow) {
  return solved(flow.problem)->errors(flow.velocity, flow.pressure);
}
} // namespace

TEST(Motion, UniformFlowAndAConstantStayExactOnRandomCurvedMeshes) {
  for (const unsigned int seed : {1, 2, 3}) {
    ExactFlow flow = wobbling_box(seed, 1 + seed, "0");
    flow.problem.mesh = deformed(flow.problem.mesh, 2 + seed, [](const Vec2 p) {
      return p + 0.05 * Vec2{std::sin(3 * p.y), p.x * p.x};
    });
    flow.problem.time_degree = seed - 1;
    flow.problem.step_size = 0.1;
    flow.problem.body_force = field("0", "-3");
    flow.problem.temperature = Temperature{0.01, field("7")};
    if (seed == 2)
      flow.problem.boundaries.push_back({{"right"}, BoundaryType::pressure, {}, field("-3*y")});
    flow.problem.boundaries.back().displacement = flow.problem.boundaries[0].displacement;
    const FlowSolver::Errors errors =
        solved(flow.problem)->errors(flow.velocity, field("-3*y"), field("7"));
    EXPECT_LT(errors.velocity, 1e-10) << seed;
    EXPECT_LT(errors.temperature, 1e-11) << seed;
    // On a curved triangle the pressure only interpolates a linear function.
    EXPECT_LT(errors.pressure, 1e-2) << seed;
  }
}

TEST(Motion, HasFullOrderInSpace) {
  for (const unsigned int p : {2, 3, 4}) {
    ExactFlow flow = wobbling_box(p, p);
    flow.problem.time_degree = 3;
    flow.problem.step_size = 0.025;
    flow.problem.refinements = 1;
    const double coarse = errors_of(flow).velocity;
    flow.problem.refinements = 2;
    EXPECT_GT(std::log2(coarse / errors_of(flow).velocity), p + 0.6) << p;
  }
}

TEST(Motion, HasOrderQPlusOneInTimeForThePressureToo) {
  for (const unsigned int q : {0, 1, 2}) {
    ExactFlow flow = wobbling_box(1, 9);
    flow.problem.time_degree = q;
    flow.problem.picard_tolerance = 1e-9;
    flow.problem.step_size = q == 0 ? 0.025 : 0.05;
    const FlowSolver::Errors coarse = errors_of(flow);
    flow.problem.step_size = flow.problem.step_size.value() / 2;
    const FlowSolver::Errors fine = errors_of(flow);
    EXPECT_GT(std::log2(coarse.velocity / fine.velocity), q + 0.75) << q;
    EXPECT_GT(std::log2(coarse.pressure / fine.pressure), q + 0.75) << q;
  }
}

TEST(Motion, ARigidRotationHasNoStressAtSlipWallsThatTurnWithIt) {
  const VectorField rotation = field("-3*y", "3*x");
  Problem problem;
  problem.mesh = random_mesh(5, 2);
  problem.viscosity = 0.1;
  problem.initial_velocity = rotation;
  problem.boundaries = {{{"default"}, BoundaryType::slip}};
  problem.bodies = {{{"default"}, {ScalarField(), ScalarField(), field("3*t")}}};
  problem.bodies[0].displacement[2].depends_on_place = false;
  problem.time_degree = 4;
  EXPECT_LT(solved(problem)->errors(rotation).velocity, 1e-5);
}

// The time derivative and the pressure gradient of one slab, as MeshWorker assembles them on
// prisms that lean, against the solver's. An affine motion makes the two equal.
TEST(Motion, TheSolversOperatorsAreThoseOfTheLeaningPrisms) {
  const auto shift = [](const Vec2 p, const double t) {
    return Vec2{t * (0.3 * p.x + 0.2 * p.y), t * t * (0.1 - 0.4 * p.y)};
  };
  Problem problem;
  problem.mesh = TriangleMesh::rectangle({0, 0}, {1, 1}, 2, 2);
  problem.space_degree = 3;
  problem.time_degree = 2;
  problem.boundaries = {{{"default"}, BoundaryType::pressure}};
  for (unsigned int d = 0; d < 2; ++d)
    problem.boundaries[0].displacement[d] = {
        [=](const Vec2 p, const double t, Vec2) { return shift(p, t)[d]; }};
  const Domain domain(problem, Communicator(MPI_COMM_SELF));
  SlabEquations equations(domain);
  const Vector old = equations.discretization.velocity_vector(1);
  equations.set_slab(0.2, 0.5, old);

  const auto geometry = [&](const MappingPrism::Cell &cell, const double t) {
    const CellMap &drawn = domain.mesh().cells[cell->index()].map;
    return CellMap(drawn.basis().shape(), 1,
                   [&](const Vec2 unit) { return drawn(unit) + shift(drawn(unit), t); });
  };
  MappingQuadPrism mapping(geometry, 2);
  mapping.set_slab(0.2, 0.5);
  const PlaneRule rule = gauss_rule(Shape::quadrilateral, 4);
  std::vector<dealii::Point<3>> points;
  std::vector<double> weights;
  for (unsigned int k = 0; k < 3; ++k)
    for (std::size_t q = 0; q < rule.points.size(); ++q) {
      points.emplace_back(rule.points[q].x, rule.points[q].y, equations.time.rule.points[k]);
      weights.push_back(rule.weights[q]);
    }
  const FE_QuadPrism fe(3, 0);
  dealii::FEValues<3> values(mapping, fe, dealii::Quadrature<3>(points, weights),
                             dealii::update_values | dealii::update_gradients |
                                 dealii::update_JxW_values | dealii::update_quadrature_points);

  // The pressure is x + 2 y where the mesh is.
  Solution linear = equations.make_solution(3);
  for (unsigned int t = 0; t < domain.mesh().triangles.size(); ++t)
    for (unsigned int k = 0; k < 3; ++k)
      for (unsigned int i = 0; i < equations.discretization.pressure_basis().size(); ++i) {
        const Vec2 drawn =
            domain.mesh().triangles[t].map(equations.discretization.pressure_basis().nodes()[i]);
        equations.discretization.pressure_view(linear.pressure).at(t, 0, k)[i] =
            dot({1, 2}, drawn + shift(drawn, 0.2 + 0.5 * equations.time.rule.points[k]));
      }
  equations.gradient.add_gradient(3, 1, linear.pressure.data(), linear.velocity.data());

  unsigned int n_compared = 0;
  const dealii::DoFHandler<3> &dofs = equations.discretization.dofs().velocity;

  struct Nothing {};

  dealii::MeshWorker::mesh_loop(
      dofs.begin_active(), dofs.end(),
      [&](const dealii::DoFHandler<3>::active_cell_iterator &cell, Nothing &, Nothing &) {
        const unsigned int c = cell->index();
        if (domain.mesh().cells[c].at_boundary())
          return;
        values.reinit(MappingPrism::Cell(cell));
        for (unsigned int k = 0; k < 3; ++k)
          for (unsigned int i = 0, q = 16 * k; i < 16; ++i, ++q, ++n_compared) {
            const SlabEquations &instant = equations.motion()->instant(k);
            const double mass = values.JxW(q) / 0.5;
            const auto w = instant.discretization.view(instant.transport.mesh_velocity());
            EXPECT_NEAR(
                instant.mass.weights()[equations.discretization.velocity_layout().at(c, 1) + i],
                mass, 1e-13);
            EXPECT_NEAR(equations.discretization.view(linear.velocity).at(c, 1, k)[i], 2 * mass,
                        1e-12);
            // A function that rides on the mesh changes in time by -w.grad.
            for (unsigned int j = 0; j < 16; ++j) {
              const dealii::Tensor<1, 3> slope = values.shape_grad(j, q);
              EXPECT_NEAR(slope[2], -w.at(c, 0)[i] * slope[0] - w.at(c, 1)[i] * slope[1], 1e-9);
            }
          }
      },
      [](const Nothing &) {}, Nothing(), Nothing(), dealii::MeshWorker::assemble_own_cells);
  EXPECT_EQ(n_compared, 8U * 48);
}
} // namespace prismflow::testing
