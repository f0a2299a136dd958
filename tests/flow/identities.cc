#include "../support/problems.h"

#include <prismflow/problem/function_fields.h>

#include <deal.II/lac/lapack_full_matrix.h>

namespace prismflow::testing {
TEST(Identities, UniformFlowStaysExactOnRandomCurvedMeshes) {
  for (unsigned int p = 1; p < kernels::max_nodes_1d; ++p) {
    ExactFlow flow = {{}, field("1", "0.5"), field("3")};
    flow.problem.mesh = deformed(random_mesh(p, 2), 10, wave);
    flow.problem.scheme = p % 2 == 0 ? Scheme::paper : Scheme::improved;
    flow.problem.viscosity = 0.01;
    flow.problem.space_degree = p;
    flow.problem.time_degree = p % 7;
    flow.problem.initial_velocity = flow.velocity;
    flow.problem.boundaries = {{{"left"}, BoundaryType::velocity, flow.velocity},
                               {{"default"}, BoundaryType::pressure, {}, flow.pressure}};
    flow.problem.end_time = 3e-3;
    flow.problem.step_size = 1e-3;
    const FlowSolver::Errors errors = flow.solve();
    EXPECT_LT(errors.velocity, 1e-11) << p;
    EXPECT_LT(errors.pressure, 1e-7) << p;
  }
}

TEST(Identities, UniformFlowStaysExactOnCellsStretched300ToOne) {
  unsigned int seed = 0;
  for (const double viscosity : {1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 0.}) {
    ExactFlow flow = {{}, field("1", "0.5"), field("0")};
    flow.problem.mesh = random_mesh(++seed, 6, {1, 1. / 300});
    flow.problem.viscosity = viscosity;
    flow.problem.initial_velocity = flow.velocity;
    flow.problem.boundaries = {{{"default"}, BoundaryType::velocity, flow.velocity}};
    flow.problem.end_time = 1e-3;
    EXPECT_LT(flow.solve().velocity, 1e-10);
  }
}

TEST(Identities, MomentumAndHeatAreConservedAndTheDivergenceVanishes) {
  for (unsigned int seed = 0; seed < 6; ++seed) {
    Problem problem;
    problem.mesh = random_mesh(seed, 1 + seed);
    problem.viscosity = seed % 2 * 0.01;
    problem.space_degree = 2 + seed % 3;
    problem.time_degree = seed % 3;
    problem.initial_velocity = field("0.4 + tanh(10*sin(2*pi*y))", "0.1 + 0.3*sin(2*pi*x)");
    problem.temperature = Temperature{problem.viscosity, field("1 + sin(2*pi*x)*cos(2*pi*y)")};
    problem.boundaries = doubly_periodic();
    problem.end_time = 0.05;
    problem.picard_tolerance = 1e-13;
    problem.pressure_preconditioner =
        seed == 5 ? PressurePreconditioner::amg : PressurePreconditioner::automatic;
    FlowSolver solver(problem);
    const Vector initial = solver.state().velocity;
    while (!solver.finished()) {
      solver.step();
      ASSERT_LT(solver.divergence(), 1e-9);
    }
    for (unsigned int c = 0; c < 3; ++c)
      EXPECT_NEAR(solver.equations().integral(solver.state().velocity, c),
                  solver.equations().integral(initial, c), 1e-12);
  }
}

TEST(Identities, ForcesBalanceTheBodyForceOnWallsAndSlipWalls) {
  for (const Scheme scheme : {Scheme::improved, Scheme::paper})
    for (const unsigned int p : {2, 3}) {
      Problem problem;
      problem.mesh = deformed(random_mesh(p, 3), 3, [](const Vec2 x) {
        return Vec2{x.x, x.y + 0.08 * std::sin(2 * M_PI * x.x)};
      });
      problem.scheme = scheme;
      problem.space_degree = p;
      problem.viscosity = 0.05;
      problem.body_force = field("1", "-9.81");
      problem.boundaries = {
          {{"left", "right"}, BoundaryType::periodic}, {{"top"}, BoundaryType::slip}, {}};
      problem.steady = true;
      problem.tolerance = 1e-11;
      FlowSolver solver(problem);
      solver.run();
      const Vec2 force = solver.load_on("top").force + solver.load_on("bottom").force;
      EXPECT_LT(norm(force - solver.domain().mesh().area * Vec2{1, -9.81}), 1e-10) << p;
    }
}

TEST(Identities, ForcesOnAClosedBoxAreWhatTheMomentumLoses) {
  Problem problem;
  problem.mesh = deformed(random_mesh(2, 2), 3, wave);
  problem.space_degree = 2;
  problem.viscosity = 1e-3;
  problem.initial_velocity = field("sin(7*y)", "cos(5*x)");
  problem.boundaries = {{{"left", "top"}, BoundaryType::slip}, {}};
  problem.picard_tolerance = 1e-13;
  problem.end_time = 0.1;
  FlowSolver solver(problem);
  const auto momentum = [&] {
    const std::vector<double> integrals = solver.equations().integrals(solver.state().velocity);
    return Vec2{integrals[0], integrals[1]};
  };
  Vec2 total = momentum();
  const LineRule &rule = solver.equations().time.rule;
  while (!solver.finished()) {
    solver.step();
    for (const char *side : {"left", "right", "bottom", "top"})
      for (std::size_t k = 0; k < rule.points.size(); ++k)
        total += -solver.state().step_size * rule.weights[k] *
                 solver.load_on(side, rule.points[k]).force;
  }
  EXPECT_GT(norm(solver.load_on("left").force), 1e-3);
  EXPECT_LT(norm(total - momentum()), 1e-12);
}

TEST(Identities, TheHeatGainedIsThatThroughTheBoundary) {
  Problem problem;
  problem.mesh = random_mesh(1, 3);
  problem.viscosity = 0.05;
  problem.space_degree = 3;
  problem.temperature = Temperature{0.05, {}, {0, 20}};
  problem.boundaries = {{{"left"}, BoundaryType::wall, {}, {}, field("t")},
                        {{"top"}, BoundaryType::wall, {}, {}, {}, field("-0.3*x")},
                        {}};
  problem.picard_tolerance = 1e-12;
  FlowSolver solver(problem);
  double heat = 0;
  while (!solver.finished()) {
    solver.step();
    const LineRule &rule = solver.equations().time.rule;
    for (std::size_t k = 0; k < rule.points.size(); ++k)
      heat += solver.state().step_size * rule.weights[k] *
              (solver.load_on("left", rule.points[k]).heat_flux +
               solver.load_on("top", rule.points[k]).heat_flux);
  }
  EXPECT_GT(solver.kinetic_energy(), 1e-3);
  EXPECT_NEAR(solver.load_on("top").heat_flux, -0.15, 1e-13);
  EXPECT_NEAR(solver.equations().integral(solver.state().velocity, 2), heat, 1e-10);
}

TEST(Identities, ViscosityDissipatesWhereAWallCurvesAlmostOntoAnotherEdge) {
  Problem problem;
  problem.mesh = annulus(8, 2);
  problem.space_degree = 4;
  problem.time_degree = 0;
  problem.boundaries = {{{"inner"}, BoundaryType::wall, {}, {}, {}, {}, Circle{{0, 0}, 1}}, {}};
  const Domain domain(problem, Communicator());
  const SlabEquations equations(domain);
  BlockMatrix matrix(BlockGraph::of_dual_cells(equations.discretization, 1));
  probe(
      equations.discretization,
      [&](const Vector &x, Vector &y) {
        equations.transport.apply(Transport::Terms::diffusion, nullptr, x.data(), y.data());
      },
      {0, 2}, false, matrix);

  const Layout &layout = equations.discretization.velocity_layout();
  dealii::LAPACKFullMatrix<double> dense(layout.n_nodes());
  for (unsigned int a = 0; a < layout.n_cells(); ++a)
    for (unsigned int b = 0; b < layout.n_cells(); ++b)
      if (const kernels::BlockView block = matrix.block(a, b); block.entries != nullptr)
        for (std::size_t i = 0; i < layout.n_nodes(a); ++i)
          for (std::size_t j = 0; j < layout.n_nodes(b); ++j)
            dense(layout.at(a, 1) + i, layout.at(b, 1) + j) = block.entries[j * block.stride + i];
  dense.set_property(dealii::LAPACKSupport::symmetric);
  EXPECT_NO_THROW(dense.compute_cholesky_factorization());
}

TEST(Boundaries, PressureDrivesPoiseuilleFlowBesideASlipWall) {
  for (const bool steady : {true, false}) {
    // Turned by 30 degrees, so that the slip wall couples the components.
    const std::string s = "(x*cos(pi/6) + y/2)", r = "(y*cos(pi/6) - x/2)",
                      speed = concat(r, "*(2 - ", r, ")");
    ExactFlow flow = {{}, field(speed + "*cos(pi/6)", speed + "/2"), field("-2*" + s)};
    flow.problem.mesh = deformed(random_mesh(1, 3), 1, [](const Vec2 p) {
      return std::cos(M_PI / 6) * p - 0.5 * turn_right(p);
    });
    // The lowest degree whose Gauss points integrate the convection of a parabola exactly.
    flow.problem.space_degree = 4;
    flow.problem.steady = steady;
    flow.problem.end_time = 12;
    flow.problem.boundaries = {{{"left", "right"}, BoundaryType::pressure, {}, flow.pressure},
                               {{"top"}, BoundaryType::slip},
                               {}};

    FlowSolver solver(flow.problem);
    solver.run();
    EXPECT_LT(solver.errors(flow.velocity).velocity, 1e-8);
    EXPECT_NEAR(dot(solver.load_on("bottom").force, {std::cos(M_PI / 6), 0.5}), 2, 1e-6);
  }
}

TEST(Boundaries, CouetteFlowHasItsTorqueAndSlipHasNone) {
  Problem problem;
  problem.mesh = annulus(12, 2);
  problem.viscosity = 0.1;
  problem.space_degree = 6;
  problem.steady = true;
  problem.boundaries = {
      {{"inner"}, BoundaryType::velocity, field("-y", "x"), {}, {}, {}, Circle{{0, 0}, 1}},
      {{"outer"}, BoundaryType::wall, {}, {}, {}, {}, Circle{{0, 0}, 2}}};
  FlowSolver couette(problem);
  couette.run();
  EXPECT_NEAR(couette.load_on("inner").torque, -1.6 * M_PI / 3, 1e-7);
  EXPECT_NEAR(couette.load_on("outer").torque, 1.6 * M_PI / 3, 1e-7);
  // A probe on the curved wall, one on a vertex, and one outside.
  EXPECT_NEAR(couette.values_at({std::cos(0.1), std::sin(0.1)}).velocity.y, std::cos(0.1), 1e-5);
  EXPECT_NEAR(couette.values_at({1.5, 0}).velocity.y, (4 / 1.5 - 1.5) / 3, 1e-5);
  EXPECT_TRUE(refuses([&] { couette.values_at({0.9, 0}); }, {"outside"}));

  problem.boundaries[1].type = BoundaryType::slip;
  FlowSolver rigid(problem);
  rigid.run();
  EXPECT_LT(rigid.errors(field("-y", "x")).velocity, 1e-6);
  EXPECT_NEAR(rigid.load_on("inner").torque, 0, 1e-6);
}

TEST(Boundaries, TheEndsOfAShearFlowFeelTheWholeStress) {
  for (const BoundaryType outlet : {BoundaryType::velocity, BoundaryType::pressure}) {
    Problem problem = open_duct(BoundaryType::velocity, 2);
    problem.boundaries = {{{"right"}, outlet},
                          {{"default"}, BoundaryType::velocity, field("3*y", "0")}};
    if (outlet == BoundaryType::velocity)
      problem.boundaries[0].velocity = field("3*y", "0");
    problem.steady = true;
    const auto solver = solved(problem);
    EXPECT_LT(norm(solver->load_on("left").force - Vec2{0, 0.06}), 1e-8);
    EXPECT_LT(norm(solver->load_on("right").force - Vec2{0, -0.06}), 1e-8);
    EXPECT_NEAR(solver->load_on("right").torque, -0.12, 1e-8);
  }
}

TEST(Boundaries, AnImbalanceFromQuadratureIsAbsorbedButARealOneRefused) {
  Problem problem;
  problem.mesh = random_mesh(1, 3);
  problem.space_degree = 2;
  problem.end_time = 0.01;
  problem.boundaries = {{{"left"}, BoundaryType::velocity, field("if(y < 0.43, 1, 0)", "0")},
                        {{"right"}, BoundaryType::velocity, field("0.43", "0")},
                        {}};
  FlowSolver solver(problem);
  solver.run();
  EXPECT_LT(solver.divergence(), 1e-10);
  problem.boundaries[1].velocity = field("0.43 - t", "0");
  EXPECT_TRUE(refuses([&] { FlowSolver{problem}; }, {"net inflow", "Type = pressure"}));
}

TEST(Boundaries, AVelocityAlongACurvedWallHasNoNetFlux) {
  Problem problem;
  // An ellipse within another, whose edges are parabolas through uneven points.
  problem.mesh = deformed(annulus(14, 2), 2, [&](const Vec2 x) {
    const double angle = std::atan2(x.y, x.x), sector = 2 * M_PI / 14,
                 radius = norm(x) * std::cos(angle - sector * (std::floor(angle / sector) + 0.5)) /
                          std::cos(sector / 2),
                 turned = angle + 0.2 * std::sin(angle + 1);
    return radius * Vec2{2 * std::cos(turned), std::sin(turned)};
  });
  problem.space_degree = 2;
  problem.steady = true;
  problem.boundaries = {
      {{"inner"}, BoundaryType::velocity, field("-2*y*(2 + x/3)", "x/2*(2 + x/3)")}, {}};
  FlowSolver solver(problem);
  solver.run();
  EXPECT_LT(solver.divergence(), 1e-8);
  problem.boundaries[0].velocity = field("-2*y + 0.01*x", "x/2 + 0.01*y");
  EXPECT_TRUE(refuses([&] { FlowSolver{problem}; }, {"net inflow"}));
}

TEST(Library, TakesTheFunctionsOfDealII) {
  struct Decay : dealii::Function<2> {
    Decay() : dealii::Function<2>(2) {}

    double value(const dealii::Point<2> &x, const unsigned int c) const override {
      return c == 0 ? std::sin(x[1]) * std::exp(-get_time()) : 0;
    }
  };

  ExactFlow flow = {{}, vector_field(std::make_shared<Decay>()), {}};
  flow.problem.mesh = random_mesh(1, 3);
  flow.problem.initial_velocity = flow.velocity;
  flow.problem.boundaries = {{{"default"}, BoundaryType::velocity, flow.velocity}};
  EXPECT_LT(flow.solve().velocity, 1e-7);
}
} // namespace prismflow::testing
