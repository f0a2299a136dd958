#include "../support/problems.h"

#include <prismflow/base/text.h>

namespace prismflow::testing {
namespace {
/// A plug of fluid, whose speed is the integral of the force; under each rule that varies the
/// steps.
std::vector<Problem> plugs() {
  Problem problem = open_duct(BoundaryType::slip, 1);
  problem.mesh = random_mesh(1, 2, {2, 1});
  problem.end_time = 10;
  std::vector<Problem> problems(3, problem);
  problems[1].tolerance = 1e-5;
  problems[2].cfl = 0.5;
  return problems;
}

double plug_speed(const Problem &problem) {
  return solved(problem)->values_at({0.7, 0.4}).velocity.x;
}
} // namespace

TEST(Events, AsShortAsTheManualPromisesAreSeenAtAnyTime) {
  std::mt19937 generator(1);
  for (Problem problem : plugs())
    for (int repeat = 0; repeat < 4; ++repeat) {
      const double start = std::uniform_real_distribution<double>(0, 9.9)(generator);
      const std::string opens = exact_text(start), closes = exact_text(start + 1.001e-3);
      problem.boundaries[0].pressure =
          field(concat("if(t > ", opens, " && t < ", closes, ", 200, 0)"));
      EXPECT_NEAR(plug_speed(problem), 0.1001, 1e-5) << start;
    }
}

TEST(Events, ThatAreSmoothOrOscillateAreResolved) {
  for (Problem problem : plugs()) {
    problem.body_force = field("exp(-((t - 2*floor(t/2) - 1.3)/0.02)^2)", "0");
    EXPECT_NEAR(plug_speed(problem), 0.1 * std::sqrt(M_PI), 1e-5);
    problem.body_force = field("0.01*sin(20*pi*t)^2", "0");
    EXPECT_NEAR(plug_speed(problem), 0.05, 1e-5);
  }
}

TEST(Events, AreSeenAboveAnAmbientPressureButRoundOffIsNot) {
  for (Problem problem : plugs()) {
    problem.boundaries[0].pressure = field("1e5 + if(t > 4.3 && t < 4.35, 8e-5, 0)");
    problem.boundaries[1].pressure = field("1e5*(sin(t)^2 + cos(t)^2)");
    EXPECT_NEAR(plug_speed(problem), 2e-6, 1e-9);

    problem.boundaries[0].pressure = problem.boundaries[1].pressure = {};
    problem.body_force = field("0.1", "sin(t)^2 + cos(t)^2 - 1");
    EXPECT_LT(solved(problem)->state().n_steps, 400U);
  }
}

TEST(Events, InAForceThatVanishesAtRestAreSeen) {
  for (Problem problem : plugs()) {
    problem.boundaries[0].pressure = field("if(t < 1, 0.2, 0)");
    problem.body_force = field("-if(t > 6.1 && t < 6.11, 10, 0)*u", "0");
    EXPECT_NEAR(plug_speed(problem), 0.1 * std::exp(-0.1), 1e-5);
  }
}

TEST(Events, OnAPartOfTheDomainAreSeen) {
  for (Problem problem : plugs()) {
    // The pressure spreads a force that acts on a slice of the duct over the whole plug.
    problem.space_degree = 4;
    problem.mesh = TriangleMesh::rectangle({0, 0}, {2, 1}, 8, 1);
    problem.body_force = field("if(t > 7.3 && t < 7.31, 400*max(0, (x - 0.25)*(0.5 - x)), 0)", "0");
    EXPECT_NEAR(plug_speed(problem), 4 * std::pow(0.25, 3) / 6 / 2, 5e-5);
  }
}

TEST(Events, AreLandedOnIfTheDataJump) {
  for (Problem problem : plugs()) {
    problem.temperature = Temperature{0};
    problem.boundaries[0] = {{"left"},
                             BoundaryType::velocity,
                             field("if(t >= 3.21 && t <= 3.3, 2, if(t < 10, 0, 5))", "0"),
                             {},
                             field("1")};
    FlowSolver solver(problem);
    unsigned int n_landings = 0;
    while (!solver.finished()) {
      solver.step();
      n_landings +=
          std::abs(solver.time() - 3.21) < 1e-14 || std::abs(solver.time() - 3.3) < 1e-14 ? 1 : 0;
    }
    EXPECT_EQ(n_landings, 2U);
    EXPECT_NEAR(solver.equations().integral(solver.state().velocity, 2), 0.18, 1e-4);
    EXPECT_LT(solver.kinetic_energy(), 1e-10);
  }
}
} // namespace prismflow::testing
