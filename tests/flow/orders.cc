#include "../support/problems.h"

namespace prismflow::testing {
namespace {
/// A flow that space resolves exactly, driven by data that vary in time.
ExactFlow pulsing_flow(const unsigned int q) {
  ExactFlow flow = {{}, field("y^2*cos(3*t)", "x*sin(3*t)"), field("(x - y)*cos(2*t)")};
  flow.problem.mesh = random_mesh(1, 2);
  flow.problem.viscosity = 0.1;
  flow.problem.space_degree = 3;
  flow.problem.time_degree = q;
  flow.problem.initial_velocity = flow.velocity;
  flow.problem.body_force =
      field("-3*y^2*sin(3*t) + 2*x*y*sin(3*t)*cos(3*t) - 0.2*cos(3*t) + cos(2*t)",
            "3*x*cos(3*t) + y^2*cos(3*t)*sin(3*t) - cos(2*t)");
  flow.problem.boundaries = {{{"default"}, BoundaryType::velocity, flow.velocity}};
  return flow;
}

/// The orders of velocity, pressure and temperature between the errors before and after a change.
template <typename Refine>
FlowSolver::Errors orders(ExactFlow flow, const Refine &refine) {
  const FlowSolver::Errors coarse = flow.solve();
  refine(flow.problem);
  const FlowSolver::Errors fine = flow.solve();
  return {std::log2(coarse.velocity / fine.velocity), std::log2(coarse.pressure / fine.pressure),
          std::log2(coarse.temperature / fine.temperature)};
}

void refine_mesh(Problem &problem) { ++problem.refinements; }

void halve_step(Problem &problem) { problem.step_size = problem.step_size.value() / 2; }

/// A wave of temperature that a shear flow carries, and whose buoyancy a body force cancels.
ExactFlow heated_flow(const unsigned int p, const unsigned int q) {
  const std::string wave = "sin(2*(x - t))*exp(-0.4*t)";
  ExactFlow flow = {{}, field("1", "0.5*x - 0.5*t"), field("0"), field(wave)};
  flow.problem.viscosity = 0.1;
  flow.problem.space_degree = p;
  flow.problem.time_degree = q;
  flow.problem.initial_velocity = flow.velocity;
  flow.problem.body_force = field("0", "-2*" + wave);
  flow.problem.temperature = Temperature{0.1, flow.temperature, {0, 2}};
  flow.problem.boundaries = {
      {{"default"}, BoundaryType::velocity, flow.velocity, {}, flow.temperature}};
  return flow;
}
} // namespace

TEST(Orders, AreDegreePlusOneInSpaceOnStraightAndCurvedMeshes) {
  for (unsigned int p = 1; p <= 4; ++p)
    for (const TriangleMesh &mesh : {random_mesh(p, 6), deformed(random_mesh(p, 6), p + 1, wave)}) {
      const FlowSolver::Errors found = orders(kovasznay(mesh, p), refine_mesh);
      EXPECT_GT(found.velocity, p + 0.7) << p;
      EXPECT_GT(found.pressure, p - 0.3) << p;
    }
}

TEST(Orders, AreDegreePlusOneInSpaceForUnsteadyFlowInBothSchemes) {
  for (const Scheme scheme : {Scheme::paper, Scheme::improved}) {
    ExactFlow flow = travelling_vortices(6, 3, 3);
    flow.problem.scheme = scheme;
    flow.problem.end_time = 0.3;
    const FlowSolver::Errors found = orders(flow, refine_mesh);
    EXPECT_GT(found.velocity, 3.7);
    EXPECT_GT(found.pressure, 3);
  }
}

TEST(Orders, AreDegreePlusOneInTimeWithUnsteadyBoundaryData) {
  for (unsigned int q = 0; q <= 3; ++q) {
    ExactFlow flow = pulsing_flow(q);
    flow.problem.step_size = q == 0 ? 0.0125 : 0.05;
    // The errors fall below the least that `auto` iterates to.
    flow.problem.picard_tolerance = 1e-13;
    const FlowSolver::Errors found = orders(flow, halve_step);
    EXPECT_GT(found.velocity, q + 0.8) << q;
    EXPECT_GT(found.pressure, q + 0.8) << q;
  }
}

TEST(Orders, AreTwiceTheDegreePlusOneAtTheEndsOfLargeSlabs) {
  for (unsigned int q = 1; q <= 3; ++q) {
    ExactFlow flow = travelling_vortices(4, 9, q);
    flow.problem.end_time = 2.4;
    flow.problem.step_size = 0.4 * q;
    EXPECT_GT(orders(flow, halve_step).velocity, 2 * q + 0.7) << q;
  }
}

TEST(Orders, HoldForTheTemperatureInSpaceAndTime) {
  ExactFlow in_space = heated_flow(2, 3), in_time = heated_flow(8, 1);
  in_space.problem.mesh = deformed(random_mesh(1, 4), 3, wave);
  in_space.problem.end_time = 0.3;
  EXPECT_GT(orders(in_space, refine_mesh).temperature, 2.7);
  in_time.problem.mesh = random_mesh(1, 2);
  in_time.problem.step_size = 0.1;
  EXPECT_GT(orders(in_time, halve_step).temperature, 2);
}

TEST(ErrorControl, FollowsTheToleranceOverFourDecades) {
  ExactFlow flow = travelling_vortices(4, 9, 2);
  flow.problem.end_time = 3;
  flow.problem.largest_step = 3;
  // The velocity's norm is about 8.
  for (const double tolerance : {1e-3, 1e-5, 1e-7}) {
    flow.problem.tolerance = tolerance;
    const double ratio = flow.solve().velocity / (8 * tolerance);
    EXPECT_LT(ratio, 1) << tolerance;
    EXPECT_GT(ratio, 0.01) << tolerance;
  }
}

TEST(ErrorControl, RejectsSlabsAcrossASuddenChange) {
  Problem problem = travelling_vortices(2, 2, 2).problem;
  problem.initial_velocity = field("1", "0");
  // The change comes from the solution itself, so no look at the data foresees it.
  problem.body_force = field("1/(1 - 0.9/cosh(20*(u - 1.6))^2)", "0");
  problem.tolerance = 1e-7;
  FlowSolver solver(problem);
  solver.run();
  EXPECT_NEAR(solver.values_at({1, 1}).velocity.x, 2 + 0.045 * (std::tanh(9.8) + std::tanh(12)),
              1e-6);
  EXPECT_GT(solver.state().n_retries, 0U);
}
} // namespace prismflow::testing
