#include "../support/problems.h"

#include <prismflow/analysis/error_estimator.h>
#include <prismflow/base/text.h>

namespace prismflow::testing {
namespace {
struct Verdict {
  double estimate;
  double error;
  std::vector<std::string> warnings;
};

Verdict judge(const ExactFlow &flow) {
  FlowSolver solver(flow.problem);
  ErrorEstimator estimator(solver.domain());
  for (estimator.observe(solver); !solver.finished(); estimator.observe(solver))
    solver.step();
  return {estimator.relative_errors(solver)[0],
          solver.errors(flow.velocity).velocity / std::sqrt(2 * solver.kinetic_energy()),
          estimator.warnings(solver)};
}

void expect_honest(const ExactFlow &flow) {
  const Verdict verdict = judge(flow);
  EXPECT_GT(verdict.estimate, verdict.error / 3);
  EXPECT_LT(verdict.estimate, verdict.error * 10);
  if (verdict.error < 3e-3 || verdict.error > 0.1) {
    EXPECT_EQ(verdict.warnings.empty(), verdict.error < 3e-3) << verdict.error;
  }
}

::testing::AssertionResult warns(const ExactFlow &flow, const std::vector<std::string> &words) {
  return refuses([&] { throw InputError(join(judge(flow).warnings, " ")); }, words);
}
} // namespace

TEST(ErrorEstimator, IsHonestAboutErrorsInSpace) {
  for (unsigned int p = 1; p <= 6; ++p) {
    SCOPED_TRACE(p);
    ExactFlow flow = travelling_vortices(3, p, 2);
    flow.problem.end_time = 8;
    expect_honest(flow);
    expect_honest(kovasznay(deformed(random_mesh(p, 3), p + 1, wave), p));
  }
}

TEST(ErrorEstimator, IsHonestAboutErrorsInTime) {
  for (const auto &[q, step] : {std::pair(0, 0.02), {0, 0.2}, {1, 0.2}, {1, 1}, {2, 1}}) {
    SCOPED_TRACE(concat(q, " ", step));
    ExactFlow flow = travelling_vortices(3, 7, q);
    flow.problem.step_size = step;
    flow.problem.end_time = 4;
    expect_honest(flow);
  }
}

TEST(ErrorEstimator, SeesWhatAFixedNumberOfSweepsLeaves) {
  for (const unsigned int n_sweeps : {1, 2}) {
    ExactFlow flow = travelling_vortices(3, 6, 1);
    flow.problem.picard_iterations = n_sweeps;
    flow.problem.end_time = 2;
    expect_honest(flow);
  }
}

TEST(ErrorEstimator, DoesNotWarnOfAUniformStreamThatSpeedsUp) {
  ExactFlow flow = {open_duct(BoundaryType::slip, 2), {}, {}};
  flow.problem.body_force = field("sin(20*t)^2", "0");
  flow.problem.time_degree = 1;
  EXPECT_EQ(judge(flow).warnings, std::vector<std::string>());
}

TEST(ErrorEstimator, ForgetsASuddenStartAndExcusesTheCornersOfALid) {
  ExactFlow flow = {
      open_duct(BoundaryType::wall, 4),
      field("y - 2/pi*sin(pi*y)*exp(-0.02*pi^2*t) + sin(2*pi*y)/pi*exp(-0.08*pi^2*t)", "0"),
      {}};
  flow.problem.boundaries = {{{"top"}, BoundaryType::velocity, field("1", "0")},
                             {{"left", "right"}, BoundaryType::periodic},
                             {}};
  flow.problem.end_time = 12;
  expect_honest(flow);
  ExactFlow hasty = flow;
  hasty.problem.time_degree = 0;
  hasty.problem.step_size = 1;
  expect_honest(hasty);

  flow.problem.boundaries[1].type = BoundaryType::wall;
  flow.problem.mesh = random_mesh(1, 6);
  EXPECT_EQ(judge(flow).warnings, std::vector<std::string>());
}

TEST(ErrorEstimator, NamesThePlaceOfAVortexThatHasLongSinceDecayed) {
  ExactFlow flow = {open_duct(BoundaryType::wall, 3), {}, {}};
  flow.problem.mesh = TriangleMesh::rectangle({0, 0}, {10, 1}, 20, 2);
  flow.problem.initial_velocity = field("(0.5 - y)*exp(-80*((x - 7.5)^2 + (y - 0.5)^2))",
                                        "(x - 7.5)*exp(-80*((x - 7.5)^2 + (y - 0.5)^2))");
  flow.problem.end_time = 20;
  EXPECT_TRUE(warns(flow, {"too coarse for the velocity", "near (7.", "Refinements"}));
}

TEST(ErrorEstimator, WarnsOfTheTemperatureOfLongStepsAndOfDataThatFixedStepsMiss) {
  ExactFlow flow = {open_duct(BoundaryType::slip, 3), {}, {}};
  flow.problem.initial_velocity = field("1", "0");
  flow.problem.temperature = Temperature{1e-6, field("300")};
  EXPECT_EQ(judge(flow).warnings, std::vector<std::string>());
  flow.problem.boundaries[0].temperature = field("300 + sin(40*y)");
  EXPECT_TRUE(warns(flow, {"too coarse for the temperature"}));

  flow = travelling_vortices(3, 5, 0);
  flow.problem.step_size = 0.25;
  EXPECT_TRUE(warns(flow, {"steps are too long", "Step size"}));
  flow.problem.time_degree = 2;
  flow.problem.body_force = field("if(abs(t - 0.3) < 0.01, 1, 0)", "0");
  EXPECT_TRUE(warns(flow, {"too fast for the fixed Step size", "t = 0.29"}));
}
} // namespace prismflow::testing
