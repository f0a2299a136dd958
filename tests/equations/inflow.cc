#include "../support/problems.h"

namespace prismflow::testing {
TEST(Inflow, CarriesAGivenTemperatureThatVariesDownTheDuct) {
  const std::string wave = "300 + sin(3*(x - t))*cos(2*y)";
  for (const Scheme scheme : {Scheme::improved, Scheme::paper}) {
    Problem problem = open_duct(BoundaryType::slip, 5);
    problem.time_degree = 2;
    problem.scheme = scheme;
    problem.initial_velocity = field("1", "0");
    problem.temperature = Temperature{0, field("300")};
    problem.boundaries[0] = {{"left"}, BoundaryType::velocity, field("1", "0"), {}, field(wave)};
    problem.end_time = 3;
    EXPECT_LT(solved(problem)->errors({}, {}, field(wave)).temperature, 5e-4);
  }
}

TEST(Inflow, BringsTheInitialValueWhereNoTemperatureIsGiven) {
  // The plug enters on the left until t = 4.5, and then on the right.
  for (const BoundaryType type : {BoundaryType::velocity, BoundaryType::pressure})
    for (const double end_time : {3., 9.}) {
      Problem problem = open_duct(BoundaryType::slip, 2);
      problem.temperature = Temperature{0, field("20 + y + x^2/4")};
      problem.boundaries[0].type = type;
      if (type == BoundaryType::velocity)
        problem.boundaries[0].velocity = field("2*sin(pi*t/4.5)", "0");
      else
        problem.body_force = field("2*pi/4.5*cos(pi*t/4.5)", "0");
      problem.end_time = end_time;
      EXPECT_LT(
          solved(problem)->errors({}, {}, field(end_time < 4 ? "20 + y" : "21 + y")).temperature,
          1e-3)
          << end_time;
    }
}

TEST(Inflow, IntoAPressureDrivenChannelIsThatOfPoiseuilleWhateverLeaksOrIsGuessed) {
  for (const double leak : {0., 1e-12, 1e-6})
    for (const VectorField &guess : {VectorField(), field("0.5", "0.5")}) {
      Problem problem = open_duct(BoundaryType::wall, 4);
      problem.boundaries[0].pressure = field("0.32");
      problem.boundaries.push_back({{"bottom"}, BoundaryType::velocity, field("0", concat(leak))});
      problem.initial_velocity = guess;
      problem.steady = true;
      EXPECT_NEAR(solved(problem)->values_at({1.1, 0.5}).velocity.x, 1, 1e-8 + 100 * leak);
    }
}

TEST(Inflow, ThroughAFarFieldBringsTheFreeStreamInASteadyRun) {
  ExactFlow flow = {open_duct(BoundaryType::pressure, 3), field("1", "0.5"), field("0")};
  flow.problem.boundaries[0] = {{"left"}, BoundaryType::velocity, flow.velocity};
  flow.problem.steady = true;
  for (const VectorField &guess : {VectorField(), field("0.3", "-1")}) {
    flow.problem.initial_velocity = guess;
    EXPECT_LT(flow.solve().velocity, 1e-8);
  }
}

TEST(Inflow, BringsTheTangentialVelocityAndUnderTheFullGuardTheNormalOneToo) {
  ExactFlow flow = {open_duct(BoundaryType::periodic, 3), field("1", "0.3"), {}};
  flow.problem.boundaries.back().names = {"bottom", "top"};
  flow.problem.initial_velocity = field("1", "0.3 + 0.01*x^2");
  flow.problem.end_time = 6;
  EXPECT_LT(flow.solve().velocity, 1e-5);

  // Fluid that enters with no momentum takes a pressure of u^2.
  Problem problem = open_duct(BoundaryType::slip, 2);
  problem.boundaries[0].pressure = field("2.25");
  problem.boundaries[0].backflow = Backflow::full;
  problem.steady = true;
  EXPECT_NEAR(solved(problem)->values_at({1, 0.5}).velocity.x, 1.5, 1e-8);
}

TEST(Inflow, IsFullyGuardedWhereAVortexCrossesTheOutlet) {
  const auto energy_under = [](const Backflow rule) {
    Problem problem = open_duct(BoundaryType::slip, 3);
    problem.boundaries[0].type = BoundaryType::wall;
    problem.boundaries[1].backflow = rule;
    problem.initial_velocity = field("sin(1.3*x)*cos(pi*y)", "-1.3/pi*cos(1.3*x)*sin(pi*y)");
    problem.body_force = field("2*sin(1.3*x)*cos(pi*y)", "cos(1.3*x)");
    problem.step_size = 0.02;
    problem.picard_tolerance = 1e-10;
    return solved(problem)->kinetic_energy();
  };
  EXPECT_GT(std::abs(energy_under(Backflow::tangential) / energy_under(Backflow::full) - 1), 0.05);
  EXPECT_NEAR(energy_under(Backflow::automatic) / energy_under(Backflow::full), 1, 1e-4);
}

TEST(Inflow, OfAParallelFlowThatReversesIsLeftAlone) {
  // Both ends have inflow beside outflow while the profile turns round.
  const std::string u = "y*(1 - y)*(cos(t) + 4*(y - 0.5)*sin(t))";
  ExactFlow flow = {open_duct(BoundaryType::wall, 6), field(u, "0"), field("0")};
  flow.problem.initial_velocity = flow.velocity;
  flow.problem.body_force =
      field("y*(1 - y)*(4*(y - 0.5)*cos(t) - sin(t)) + 0.02*(2*cos(t) + (24*y - 12)*sin(t))", "0");
  flow.problem.boundaries[0] = {{"left"}, BoundaryType::velocity, flow.velocity};
  flow.problem.end_time = 4;
  EXPECT_LT(flow.solve().velocity, 1e-6);
}
} // namespace prismflow::testing
