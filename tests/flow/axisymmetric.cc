#include "../support/problems.h"

#include <prismflow/analysis/adaptive_flow.h>
#include <prismflow/analysis/error_estimator.h>

namespace prismflow::testing {
namespace {
Problem revolved(TriangleMesh mesh, const Vec2 shift = {}) {
  Problem problem;
  for (Vec2 &vertex : mesh.vertices)
    vertex += shift;
  problem.mesh = std::move(mesh);
  problem.axisymmetric = true;
  return problem;
}

/// Bends the unit square, and leaves the axis where it is.
Vec2 bulge(const Vec2 p) { return {p.x + 0.08 * p.y * p.y, p.y * (1 + 0.15 * std::sin(3 * p.x))}; }

BoundaryCondition turning(const std::string &name, const std::string &swirl) {
  BoundaryCondition condition = {{name}, BoundaryType::velocity};
  condition.swirl = field(swirl);
  return condition;
}

BoundaryCondition inlet(const std::string &name, const double rate) {
  BoundaryCondition condition = {{name}, BoundaryType::velocity};
  condition.flow_rate = field(concat(rate));
  return condition;
}
} // namespace

TEST(Axisymmetric, ConvergesAtFullOrderUpToTheAxisOnCurvedCells) {
  const VectorField hill = field("1 - 2*y^2 - x^2", "x*y"), strain = field("x", "-y/2");
  const ScalarField burgers = field("(1 - exp(-5*y^2))/y");
  for (const unsigned int p : {2, 3, 4}) {
    std::array<double, 2> errors = {};
    for (unsigned int level = 0; level < 2; ++level) {
      Problem problem = revolved(deformed(random_mesh(p, 3), p + 1, bulge));
      problem.refinements = level;
      problem.space_degree = p;
      problem.steady = true;
      problem.viscosity = 0.05;
      problem.boundaries = {{{"default"}, BoundaryType::velocity, strain}};
      problem.boundaries[0].swirl = burgers;
      errors[level] = solved(problem)->errors(strain, {}, {}, burgers).velocity;
    }
    EXPECT_GT(std::log2(errors[0] / errors[1]), p + 0.5) << p;
  }
  // On straight cells a polynomial flow is exact.
  Problem problem = revolved(random_mesh(1, 2));
  problem.convection = false;
  problem.steady = true;
  problem.boundaries = {{{"default"}, BoundaryType::velocity, hill}};
  const FlowSolver::Errors errors = solved(problem)->errors(hill, field("-10*x"));
  EXPECT_LT(errors.velocity, 1e-8);
  EXPECT_LT(errors.pressure, 1e-6);
}

TEST(Axisymmetric, AnInviscidSwirlGainsNoEnergyAndKeepsItsAngularMomentum) {
  std::array<double, 2> drifts = {};
  for (unsigned int level = 0; level < 2; ++level) {
    Problem problem = revolved(random_mesh(3, 3));
    problem.refinements = level;
    problem.space_degree = 3;
    problem.viscosity = 0;
    problem.end_time = 0.5;
    problem.picard_tolerance = 1e-9;
    problem.initial_swirl = field("3*y*exp(-4*(y^2 + x^2))");
    problem.boundaries = {{{"default"}, BoundaryType::slip}};
    FlowSolver solver(problem);
    const double momentum = solver.angular_momentum();
    for (double energy = solver.kinetic_energy(); !solver.finished();
         energy = solver.kinetic_energy()) {
      solver.step();
      ASSERT_LT(solver.kinetic_energy(), energy * (1 + 1e-9));
    }
    EXPECT_GT(norm(solver.values_at({0.1, 0.3}).velocity), 0.02);
    drifts[level] = std::abs(solver.angular_momentum() / momentum - 1);
  }
  EXPECT_LT(drifts[1], 1e-5);
  EXPECT_LT(drifts[1], drifts[0] / 16);
}

TEST(Axisymmetric, ARigidRotationSlidesAlongACurvedSlipWallWithoutLoss) {
  Problem problem = revolved(deformed(random_mesh(1, 3), 5, bulge));
  problem.initial_swirl = field("2*y");
  problem.boundaries = {{{"default"}, BoundaryType::slip}};
  FlowSolver solver(problem);
  ErrorEstimator estimator(solver.domain());
  for (estimator.observe(solver); !solver.finished(); estimator.observe(solver))
    solver.step();
  const FlowSolver::Errors errors = solver.errors({}, field("2*y^2"), {}, field("2*y"));
  EXPECT_LT(errors.velocity, 1e-5);
  EXPECT_LT(errors.pressure, 1e-3);
  EXPECT_LT(estimator.relative_errors(solver)[0], 1e-4);
  EXPECT_TRUE(estimator.warnings(solver).empty());
}

TEST(Axisymmetric, AnAnnulusHasItsDevelopedFlowTorqueAndHeatFlux) {
  Problem problem = revolved(random_mesh(1, 4, {2, 1}), {0, 0.5});
  problem.steady = true;
  problem.convection = false;
  problem.space_degree = 6;
  problem.density = 3;
  problem.temperature = Temperature{2};
  const ScalarField couette = field("(2.25/y - y)/8");
  problem.boundaries = {inlet("left", 1),
                        {{"right"}, BoundaryType::pressure},
                        turning("bottom", "y"),
                        {{"top"}, BoundaryType::wall, {}, {}, field("0")}};
  problem.boundaries[0].swirl = couette;
  problem.boundaries[2].temperature = field("1");
  const auto solver = solved(problem);
  const double gradient = 3 * 8 / M_PI / (5 - 4 / std::log(3.)),
               torque = 3 * 4 * M_PI * 2.25 / 8 * 2;
  EXPECT_NEAR(solver->passage_through("right").flow_rate, 1, 1e-9);
  EXPECT_NEAR(solver->passage_through("left").mean_pressure, 2 * gradient, 1e-5);
  EXPECT_NEAR(solver->load_on("top").force.x + solver->load_on("bottom").force.x,
              2 * gradient * 2 * M_PI, 1e-5);
  EXPECT_NEAR(solver->load_on("bottom").torque, -torque, 1e-5);
  EXPECT_NEAR(solver->load_on("top").torque, torque, 1e-5);
  EXPECT_NEAR(solver->load_on("bottom").heat_flux, 2 * M_PI * 2 * 2 / std::log(3.), 1e-6);
  EXPECT_NEAR(solver->values_at({1, 1}).swirl, couette({1, 1}, 0), 1e-6);
  EXPECT_NEAR(solver->profile_on("top").points[3].fluxes.back(), torque / (2 * M_PI * 2.25 * 2),
              1e-5);
}

TEST(Axisymmetric, ARadialGapHasItsDevelopedFlow) {
  Problem problem = revolved(random_mesh(2, 4, {1, 2}), {0, 2});
  problem.steady = true;
  problem.convection = false;
  problem.space_degree = 5;
  const VectorField exact = field("0", "6*x*(1 - x)/(2*pi*y)");
  problem.boundaries = {inlet("bottom", 1), {{"top"}, BoundaryType::velocity, exact}, {}};
  const auto solver = solved(problem);
  EXPECT_LT(solver->errors(exact).velocity, 1e-6);
  EXPECT_NEAR(solver->passage_through("bottom").mean_pressure -
                  solver->passage_through("top").mean_pressure,
              6 / M_PI * std::log(2.), 1e-5);
}

TEST(Axisymmetric, AMeanVelocityInAPipeTakesPoiseuillesForceOnAnAdaptedMesh) {
  Problem problem = revolved(random_mesh(1, 2));
  problem.viscosity = 0.5;
  problem.end_time = 1.5;
  problem.mean_velocity = field("2", "0");
  problem.boundaries = {{{"left", "right"}, BoundaryType::periodic}, {}};
  problem.accuracy.tolerance = 1e-4;
  AdaptiveFlow flow(problem);
  flow.run();
  EXPECT_GT(flow.n_meshes(), 1);
  EXPECT_NEAR(flow.solver().driving_force().x, 8, 1e-2);
  EXPECT_NEAR(flow.solver().kinetic_energy(), M_PI * 8 / 3, 1e-3);
}

TEST(Axisymmetric, WhatCannotHoldOnTheAxisIsRefused) {
  const auto refused = [](const std::function<void(Problem &)> &change,
                          const std::vector<std::string> &words) {
    Problem problem = revolved(random_mesh(1, 2));
    problem.boundaries = {{}};
    change(problem);
    return refuses([&] { const FlowSolver solver(problem); }, words);
  };
  EXPECT_TRUE(refused(
      [](Problem &p) {
        p = revolved(p.mesh, {0, -0.5});
      },
      {"crosses", "vertical"}));
  EXPECT_TRUE(refused([](Problem &p) { p.boundaries.push_back({{"bottom"}}); }, {"no condition"}));
  EXPECT_TRUE(
      refused([](Problem &p) { p.mesh.groups[0].name = "Axis"; }, {"not on the axis", "swap"}));
  EXPECT_TRUE(refused([](Problem &p) { p.boundaries.push_back(turning("left", "t")); },
                      {"swirl", "x = 0"}));
  EXPECT_TRUE(refused([](Problem &p) { p.initial_velocity = field("0", "1"); }, {"radial"}));
  EXPECT_TRUE(refused(
      [](Problem &p) {
        p = revolved(p.mesh, {0, 1});
        p.boundaries = doubly_periodic();
      },
      {"radius"}));
  EXPECT_TRUE(refused(
      [](Problem &p) {
        p.axisymmetric = false;
        p.initial_swirl = field("y");
      },
      {"Axisymmetric"}));
}
} // namespace prismflow::testing
