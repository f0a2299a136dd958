#include "../support/problems.h"

namespace prismflow::testing {
namespace {
/// A channel of length 2 and width 1 before it is mapped, with an inlet on the left.
Problem fed_channel(const std::function<Vec2(Vec2)> &map, const BoundaryType top,
                    const std::string &rate) {
  Problem problem;
  problem.mesh = deformed(random_mesh(2, 3, {2, 1}), 4, map);
  problem.space_degree = 3;
  problem.steady = true;
  problem.boundaries = {
      {{"left"}, BoundaryType::velocity}, {{"right"}, BoundaryType::pressure}, {{"top"}, top}, {}};
  problem.boundaries[0].flow_rate = field(rate);
  return problem;
}

Vec2 unmoved(const Vec2 p) { return p; }

/// A periodic channel with a wavy wall.
Problem wavy_channel(const unsigned int seed, const double viscosity) {
  Problem problem;
  problem.mesh = deformed(random_mesh(seed, 3), 4, [](const Vec2 p) {
    return Vec2{p.x, p.y * (1 + 0.15 * std::sin(2 * M_PI * p.x))};
  });
  problem.space_degree = 3;
  problem.viscosity = viscosity;
  problem.boundaries = {{{"left", "right"}, BoundaryType::periodic}, {}};
  return problem;
}
} // namespace

TEST(FlowRates, ASlantedInletOfATurnedChannelBringsPoiseuilleFlow) {
  for (const double angle : {0.7, 2., 4.}) {
    const Vec2 along = {std::cos(angle), std::sin(angle)}, across = -1 * turn_right(along);
    const auto solver = solved(fed_channel(
        [&](const Vec2 p) { return (p.x + 0.2 * p.y * (2 - p.x)) * along + p.y * across; },
        BoundaryType::wall, "0.5"));
    EXPECT_LT(norm(solver->values_at(0.3 * along + 0.25 * across).velocity - 0.5625 * along), 1e-7);
    EXPECT_NEAR(solver->passage_through("left").flow_rate, -0.5, 1e-14);
    EXPECT_NEAR(solver->passage_through("right").flow_rate, 0.5, 1e-9);
    EXPECT_NEAR(solver->passage_through("left").mean_pressure, 6 * 1.8, 1e-6);
  }
}

TEST(FlowRates, TheProfileSuitsASymmetryLineAndAMovingWall) {
  EXPECT_LT(solved(fed_channel(unmoved, BoundaryType::slip, "2"))
                ->errors(field("3*y*(2 - y)", "0"))
                .velocity,
            1e-7);
  Problem problem = fed_channel(unmoved, BoundaryType::velocity, "2");
  problem.boundaries[2].velocity = field("1", "0");
  EXPECT_LT(solved(problem)->errors(field("y + 9*y*(1 - y)", "0")).velocity, 1e-7);
}

TEST(FlowRates, ACurvedInletHasItsRateAtTheEndOfEverySlab) {
  Problem problem = fed_channel(wave, BoundaryType::wall, "1 + sin(5*t)");
  problem.steady = false;
  problem.end_time = 0.3;
  for (FlowSolver solver(problem); !solver.finished();) {
    solver.step();
    ASSERT_NEAR(solver.passage_through("left").flow_rate, -1 - std::sin(5 * solver.time()), 1e-12);
    ASSERT_NEAR(solver.passage_through("right").flow_rate, 1 + std::sin(5 * solver.time()), 1e-9);
  }
}

TEST(FlowRates, AClosedInletIsAnEvenSource) {
  Problem problem;
  problem.mesh = annulus(12, 2);
  problem.steady = true;
  problem.boundaries = {{{"inner"}, BoundaryType::velocity}, {{"outer"}, BoundaryType::pressure}};
  problem.boundaries[0].flow_rate = field("2*pi");
  problem.boundaries[0].circle = Circle{{}, 1};
  problem.boundaries[1].circle = Circle{{}, 2};
  EXPECT_LT(solved(problem)->errors(field("x/(x^2 + y^2)", "y/(x^2 + y^2)")).velocity, 1e-3);
}

TEST(FlowRates, TheMeanVelocityIsExactInEverySlabAndItsForceBalances) {
  for (const double viscosity : {0.01, 1e3}) {
    Problem problem = wavy_channel(4, viscosity);
    problem.mean_velocity = field("1 + t^2", "0");
    problem.end_time = 0.3;
    FlowSolver solver(problem);
    const double area = solver.domain().mesh().area;
    while (!solver.finished()) {
      solver.step();
      ASSERT_NEAR(solver.equations().integral(solver.state().velocity, 0) / area,
                  1 + std::pow(solver.time(), 2), 1e-12);
    }
    EXPECT_NEAR(solver.driving_force().x / (solver.load_on("default").force.x / area + 0.6), 1,
                2e-3);
  }
}

TEST(FlowRates, TheSteadyDrivingForceGivesTheMeanVelocityAsABodyForce) {
  Problem problem = wavy_channel(5, 0.05);
  problem.steady = true;
  problem.mean_velocity = field("-2", "0");
  const double force = solved(problem)->driving_force().x;
  problem.mean_velocity = {};
  problem.body_force[0] = {[force](Vec2, double, Vec2) { return force; }, false};
  const auto driven = solved(problem);
  EXPECT_NEAR(driven->equations().integral(driven->state().velocity, 0) /
                  driven->domain().mesh().area,
              -2, 1e-7);
}

TEST(FlowRates, AMeanVelocityThatNoForceCanHoldIsRefused) {
  Problem problem = wavy_channel(1, 1);
  problem.mean_velocity = field("1", "t");
  EXPECT_TRUE(refuses([&] { FlowSolver solver(problem); }, {"periodic only along (1, 0)"}));
  problem.mean_velocity = field("y", "0");
  EXPECT_TRUE(refuses([&] { FlowSolver solver(problem); }, {"cannot depend on x or y"}));
  problem.mean_velocity = field("1", "0");
  problem.boundaries = {{}};
  EXPECT_TRUE(refuses([&] { FlowSolver solver(problem); }, {"Type = periodic"}));
}
} // namespace prismflow::testing
