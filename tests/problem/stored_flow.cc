#include "../support/problems.h"

#include <prismflow/problem/stored_flow.h>

namespace prismflow::testing {
namespace {
/// Cells and a warm spot on a periodic square, at the start of a run.
Problem cells_at_rest(const unsigned int seed, const unsigned int n, const unsigned int degree) {
  Problem problem;
  problem.mesh = random_mesh(seed, n, {2 * M_PI, 2 * M_PI});
  problem.boundaries = doubly_periodic();
  problem.space_degree = degree;
  problem.initial_velocity = field("sin(x)*cos(y)", "-cos(x)*sin(y)");
  problem.temperature = Temperature{1, field("300 + sin(x + y)")};
  return problem;
}

Problem starting_from(const FlowSolver &earlier, Problem problem) {
  problem.start = earlier.stored_flow();
  problem.initial_velocity = {};
  problem.temperature->initial_value = field("17");
  return problem;
}

FlowSolver::Errors errors_of(const FlowSolver &solver, const std::string &added = "0") {
  return solver.errors(field("sin(x)*cos(y) + " + added, "-cos(x)*sin(y)"), {},
                       field("300 + sin(x + y)"));
}
} // namespace

TEST(StartFrom, TheSameMeshGetsTheSameFields) {
  const FlowSolver earlier(cells_at_rest(1, 3, 3)),
      later(starting_from(earlier, cells_at_rest(1, 3, 3)));
  for (std::size_t i = 0; i < earlier.state().velocity.size(); ++i)
    ASSERT_NEAR(later.state().velocity[i], earlier.state().velocity[i], 1e-9);
}

TEST(StartFrom, TheTransferKeepsTheOrder) {
  std::vector<FlowSolver::Errors> errors;
  for (const unsigned int n : {4, 8}) {
    Problem problem =
        starting_from(FlowSolver(cells_at_rest(1, n, 3)), cells_at_rest(2, 5 * n / 4, 4));
    problem.initial_velocity = field("sin(y)", "0");
    errors.push_back(errors_of(FlowSolver(problem), "sin(y)"));
  }
  EXPECT_GT(std::log2(errors[0].velocity / errors[1].velocity), 3.6);
  EXPECT_GT(std::log2(errors[0].temperature / errors[1].temperature), 3.6);
}

TEST(StartFrom, APeriodicFlowRepeats) {
  const auto flow = FlowSolver(cells_at_rest(3, 4, 6)).stored_flow();
  for (const Vec2 point : {Vec2{-7.1, 0.01}, {40.2, -13}, {6.28, 6.29}, {1e-9, 1e-9}}) {
    EXPECT_TRUE(flow->covers(point));
    EXPECT_NEAR(flow->value(point, 2), 300 + std::sin(point.x + point.y), 1e-4);
  }
}

TEST(StartFrom, ASmallerDomainIsContinuedAndOneElsewhereIsRefused) {
  Problem ring;
  ring.mesh = annulus(48, 2);
  ring.boundaries = {{{"inner"}, BoundaryType::slip}, {{"outer"}, BoundaryType::slip}};
  ring.temperature = Temperature{1, field("x*y")};
  const FlowSolver polygon(ring);
  ring.boundaries[0].circle = Circle{{}, 1};
  ring.boundaries[1].circle = Circle{{}, 2};
  EXPECT_LT(FlowSolver(starting_from(polygon, ring)).errors({}, {}, field("x*y")).temperature,
            1e-4);

  const auto flow = polygon.stored_flow();
  EXPECT_FALSE(flow->covers({30, 30}));
  EXPECT_NEAR(flow->value({30, 30}, 2), 2, 0.2);
  ring.mesh = TriangleMesh::rectangle({10, 10}, {11, 11}, 3, 3);
  ring.boundaries = {{}};
  EXPECT_TRUE(
      refuses([&] { FlowSolver solver(starting_from(polygon, ring)); }, {"misses", "Scale"}));
}
} // namespace prismflow::testing
