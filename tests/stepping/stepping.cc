#include "../support/problems.h"

#include <prismflow/stepping/slab_predictor.h>
#include <prismflow/stepping/steady_solver.h>

#include <atomic>
#include <cstdlib>

namespace {
std::atomic<std::size_t> n_allocations = 0;
}

// Counts the allocations of the whole test program, but for the handles that Belos makes in each
// iteration.
void *operator new(const std::size_t size) {
  n_allocations += size > 256 ? 1 : 0;
  if (void *memory = std::malloc(std::max<std::size_t>(size, 1)))
    return memory;
  throw std::bad_alloc();
}

void *operator new(const std::size_t size, const std::align_val_t alignment) {
  ++n_allocations;
  if (void *memory = nullptr;
      posix_memalign(&memory, static_cast<std::size_t>(alignment), size) == 0)
    return memory;
  throw std::bad_alloc();
}

[[gnu::noinline]] void operator delete(void *memory) noexcept { std::free(memory); }

[[gnu::noinline]] void operator delete(void *memory, std::size_t) noexcept { std::free(memory); }

[[gnu::noinline]] void operator delete(void *memory, std::align_val_t) noexcept {
  std::free(memory);
}

namespace prismflow::testing {
namespace {
Problem cavity(const double viscosity) {
  Problem problem;
  problem.mesh = random_mesh(1, 4);
  problem.viscosity = viscosity;
  problem.space_degree = 3;
  problem.time_degree = 1;
  problem.boundaries = {{{"top"}, BoundaryType::velocity, field("16*(x*(1 - x))^2", "0")}, {}};
  return problem;
}

double final_energy(const Problem &problem) {
  FlowSolver solver(problem);
  solver.run();
  return solver.kinetic_energy();
}
} // namespace

TEST(Stepping, AllocatesNoArrayAndEvaluatesConstantDataOnce) {
  std::size_t n_evaluations = 0;
  Problem problem = cavity(0.01);
  problem.step_size = 0.004;
  problem.body_force[0] = {[&](const Vec2 x, double, Vec2) { return ++n_evaluations, x.y; }, false};
  problem.boundaries[0].velocity = field("sin(t)", "0");
  FlowSolver solver(problem);
  solver.step();
  solver.step();
  const std::size_t allocations_before = n_allocations, evaluations_before = n_evaluations;
  solver.run();
  solver.loads();
  EXPECT_EQ(n_allocations, allocations_before);
  EXPECT_EQ(n_evaluations, evaluations_before);
  EXPECT_EQ(solver.state().n_steps, 250U);
}

TEST(Stepping, EndsEverySlabWithGmres) {
  FlowSolver solver(cavity(0.01));
  while (!solver.finished()) {
    solver.step();
    ASSERT_GE(solver.state().n_gmres_iterations, 1U);
    ASSERT_LT(solver.divergence(), 1e-10);
  }
}

TEST(Stepping, ConvergesToOneSlabWhateverTheIteration) {
  for (const double viscosity : {0., 1e-3, 1e3}) {
    Problem problem = cavity(viscosity);
    problem.initial_velocity = field("sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)");
    problem.end_time = 0.02;
    problem.step_size = 0.005;
    problem.picard_tolerance = 1e-12;
    const double reference = final_energy(problem);
    problem.convection_treatment = ConvectionTreatment::implicit;
    EXPECT_NEAR(final_energy(problem) / reference, 1, 1e-9);
    problem.pressure_preconditioner = PressurePreconditioner::amg;
    EXPECT_NEAR(final_energy(problem) / reference, 1, 1e-9);
  }
}

TEST(Stepping, ChoosesStepsWithAnyTreatmentOfConvection) {
  for (const ConvectionTreatment treatment :
       {ConvectionTreatment::automatic, ConvectionTreatment::explicit_sweeps,
        ConvectionTreatment::implicit}) {
    ExactFlow flow = travelling_vortices(4, 5, 2);
    flow.problem.convection_treatment = treatment;
    EXPECT_LT(flow.solve().velocity, 1e-3);
  }
}

TEST(Stepping, LeavesTheCflStepEvenIfItsErrorIsBelowTheNoiseOfTheIteration) {
  Problem problem = travelling_vortices(3, 11, 4).problem;
  problem.mesh = TriangleMesh::rectangle({0, 0}, {2 * M_PI, 2 * M_PI}, 3, 3);
  problem.largest_step = 1;
  FlowSolver solver(problem);
  solver.step();
  const double cfl_step = solver.state().step_size;
  for (unsigned int step = 0; step < 3; ++step)
    solver.step();
  EXPECT_GT(solver.state().step_size, 3 * cfl_step);
}

TEST(Stepping, PredictsAnOscillationThatNoPolynomialFollows) {
  Layout layout;
  layout.add_cell(40);
  const LineRule rule = gauss_rule(3);
  const Vector phases = random_vector(40, 1);
  const auto slab = [&](const double start) {
    Vector values(3 * phases.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = std::sin(2 * (start + rule.points[i / 40]) + 3 * phases[i % 40]);
    return values;
  };
  SlabPredictor predictor(Communicator(), layout, 1, {0, 1}, rule);
  for (int start = 0; start < 7; ++start)
    predictor.record(slab(start), 1);
  const Vector next = slab(7);
  Vector guess(next.size());
  predictor.predict(1, guess);
  for (std::size_t i = 0; i < next.size(); ++i)
    EXPECT_NEAR(guess[i], next[i], 1e-4);
}

TEST(Stepping, ContinuesASingleSlabUnlessItsTermsGrow) {
  Layout layout;
  layout.add_cell(1);
  const LineRule rule = gauss_rule(3);
  const auto guess_after = [&](const std::function<double(double)> &function) {
    Vector values(3);
    std::transform(rule.points.begin(), rule.points.end(), values.begin(), function);
    SlabPredictor predictor(Communicator(), layout, 1, {0, 1}, rule);
    predictor.record(values, 1);
    predictor.predict(2, values);
    return values[1];
  };
  EXPECT_NEAR(guess_after([](const double t) { return std::exp(0.01 * t); }), std::exp(0.02), 1e-6);
  EXPECT_NEAR(guess_after([](const double t) { return t * t; }), 1, 1e-12);
}

TEST(Stepping, TakesFewStepsForWaterInAMicrochannel) {
  const std::string profile = "6e-2*y*(1e-4 - y)/1e-8";
  for (const std::string pulse : {"", "*(1 + 0.5*sin(t))"}) {
    Problem problem;
    problem.mesh = random_mesh(1, 3, {5e-4, 1e-4});
    problem.viscosity = 1e-6;
    problem.end_time = 10;
    const VectorField velocity = field(profile + pulse, "0");
    problem.boundaries = {
        {{"left"}, BoundaryType::velocity, velocity}, {{"right"}, BoundaryType::pressure}, {}};
    const std::unique_ptr<FlowSolver> solver = solved(problem);
    // The flow crosses a cell in about a millisecond.
    EXPECT_LT(solver->state().n_steps, 200U);
    EXPECT_LT(solver->errors(velocity).velocity, 1e-4 * std::sqrt(2 * solver->kinetic_energy()));
  }
}

TEST(Stepping, KeepsThePressureDegreeOnAFewThinCellsButNotOnLayersOfThem) {
  Problem problem = cavity(0.01);
  problem.end_time = 0.2;
  problem.mesh = TriangleMesh::rectangle({0, 0}, {1, 1}, 4, 4);
  const double plain = final_energy(problem);
  for (Vec2 &vertex : problem.mesh.vertices)
    vertex.y = std::abs(vertex.y - 0.25) < 1e-9 ? 0.001 : vertex.y;
  for (const unsigned int refinements : {0, 1}) {
    problem.refinements = refinements;
    EXPECT_EQ(Domain(problem, Communicator()).problem().degrees().pressure, 4U);
  }
  problem.refinements = 0;
  const std::unique_ptr<FlowSolver> solver = solved(problem);
  EXPECT_EQ(solver->state().n_retries, 0U);
  EXPECT_NEAR(solver->kinetic_energy() / plain, 1, 0.01);

  problem.mesh = TriangleMesh::rectangle({0, 0}, {1, 0.01}, 4, 4);
  const Domain layered(problem, Communicator());
  EXPECT_EQ(layered.problem().degrees().pressure, 3U);
  EXPECT_NE(layered.notes().at(0).find("pressure has degree 3"), std::string::npos);
}

TEST(Stepping, BoundsTheStepFromRest) {
  Problem problem = travelling_vortices(3, 2, 1).problem;
  problem.initial_velocity = {};
  problem.body_force = field("1000", "0");
  problem.cfl = 0.4;
  problem.end_time = 0.1;
  problem.largest_step = 1;
  FlowSolver solver(problem);
  while (!solver.finished()) {
    solver.step();
    // No incircle is wider than 2.
    ASSERT_LT(solver.state().step_size * 1000 * solver.time(), 2 * 0.4 * 2 / (5 * 2));
  }
  EXPECT_EQ(solver.time(), 0.1);
  EXPECT_NEAR(solver.values_at({1, 1}).velocity.x, 100, 1e-6);
}

TEST(Stepping, RetriesADivergingSlabWithASmallerStep) {
  ExactFlow flow = travelling_vortices(4, 5, 2);
  flow.problem.step_size = 1;
  flow.problem.convection_treatment = ConvectionTreatment::explicit_sweeps;
  FlowSolver solver(flow.problem);
  solver.run();
  EXPECT_GT(solver.state().n_retries, 0U);
  EXPECT_LT(solver.errors(flow.velocity).velocity, 1e-3);
}

TEST(Stepping, TakesForcesThatDependOnTheVelocity) {
  ExactFlow flow = travelling_vortices(2, 2, 3);
  flow.velocity = field("exp(-t)*cos(2*t)", "-exp(-t)*sin(2*t)");
  flow.problem.initial_velocity = flow.velocity;
  flow.problem.body_force = field("2*v - u", "-2*u - v");
  EXPECT_LT(flow.solve().velocity, 1e-8);
}

TEST(Stepping, SaysWhenAndWhereARunDivergesAndKeepsTheLastGoodState) {
  Problem problem = travelling_vortices(2, 2, 1).problem;
  problem.initial_velocity = field("2", "0");
  problem.body_force = field("u^2", "0");
  FlowSolver solver(problem);
  EXPECT_TRUE(refuses<RunFailure>([&] { solver.run(); }, {"diverged at t = 0.49", "near ("}));
  EXPECT_TRUE(std::isfinite(solver.kinetic_energy()));
}

TEST(Steady, IsTheLimitOfTheUnsteadyFlow) {
  Problem problem = cavity(0.02);
  problem.end_time = 40;
  problem.picard_tolerance = 1e-9;
  const double limit = final_energy(problem);
  problem.steady = true;
  EXPECT_NEAR(final_energy(problem) / limit, 1, 1e-6);
}

TEST(Steady, HoldsAFluidAtRestUnderGravity) {
  ExactFlow flow = {cavity(0.001), field("0", "0"), field("-9.81*y")};
  flow.problem.boundaries = {{}};
  flow.problem.body_force = field("0", "-9.81");
  for (const bool steady : {true, false}) {
    flow.problem.steady = steady;
    const FlowSolver::Errors errors = flow.solve();
    EXPECT_LT(errors.velocity, 1e-9);
    EXPECT_LT(errors.pressure, 1e-8);
  }
}

TEST(Steady, CountsItsAttemptsAfreshAfterALongHistory) {
  Problem problem = cavity(0.02);
  problem.steady = true;
  const Domain domain(problem, Communicator());
  SlabEquations equations(domain);
  FlowState state = {equations.make_solution(1), equations.initial_velocity()};
  state.n_steps = state.n_retries = 1000;
  for (SteadySolver solver(equations, state); !solver.finished();)
    solver.step();
  EXPECT_LT(state.n_steps, 1020U);
}

TEST(Steady, StartsFromALowerDegreeAndEndsAtItsOwnSolution) {
  Problem problem = cavity(0.002);
  problem.space_degree = 6;
  problem.steady = true;
  const Domain domain(problem, Communicator());
  SlabEquations equations(domain);
  const auto solve = [&](const unsigned int n_earlier_steps) {
    FlowState state = {equations.make_solution(1), equations.initial_velocity()};
    state.n_steps = n_earlier_steps;
    for (SteadySolver solver(equations, state); !solver.finished();)
      solver.step();
    return std::pair(state.n_steps - n_earlier_steps, equations.norms(state.velocity, 1).velocity);
  };
  const auto [n_steps, size] = solve(0);
  const auto [n_steps_from_rest, same_size] = solve(1);
  EXPECT_LT(2 * n_steps, n_steps_from_rest);
  EXPECT_NEAR(size / same_size, 1, 1e-9);
}

TEST(Steady, DoesNotDependOnUnitsBeyondSinglePrecision) {
  const auto energy = [](const double length, const double speed, const double amount) {
    Problem problem = cavity(0.01 * length * speed);
    problem.mesh = random_mesh(1, 4, {length, length});
    problem.boundaries[0].velocity[0] = {[=](Vec2, double, Vec2) { return speed; }, false};
    const ScalarField value = {[=](const Vec2 x, double, Vec2) { return amount * x.x / length; },
                               false};
    problem.more_scalars.push_back({"salt",
                                    problem.viscosity,
                                    value,
                                    {0, speed * speed / length / amount},
                                    {{{"default"}, value}}});
    problem.steady = true;
    return final_energy(problem) / std::pow(length * speed, 2);
  };
  const double usual = energy(1, 1, 1);
  EXPECT_NEAR(energy(1e-9, 1e-12, 1e30) / usual, 1, 1e-7);
  EXPECT_NEAR(energy(1e12, 1e9, 1e-35) / usual, 1, 1e-7);
}

TEST(Steady, KeepsTheAmountOfAScalarThatNoBoundaryHolds) {
  Problem problem = cavity(0.01);
  problem.mesh = random_mesh(2, 8);
  problem.more_scalars.push_back({"salt", 0.01, field("2*x*x*x"), {0, -0.5}});
  problem.steady = true;
  const Domain domain(problem, Communicator());
  SlabEquations equations(domain);
  FlowState state = {equations.make_solution(1), equations.initial_velocity()};
  state.slab.velocity = state.velocity;
  for (SteadySolver solver(equations, state); !solver.finished();)
    solver.step();
  EXPECT_NEAR(equations.integral(state.velocity, 2), 0.5, 1e-5);
}

TEST(Steady, FindsAModeThatIsAMillionTimesSlowerThanTheFlow) {
  ExactFlow flow = {{}, field("4*y*(1 - y)", "0"), field("0")};
  flow.problem.mesh = TriangleMesh::rectangle({0, 0}, {1, 1}, 8, 8);
  flow.problem.viscosity = 1e-6;
  flow.problem.space_degree = 3;
  flow.problem.boundaries = {{{"left", "right"}, BoundaryType::periodic}, {}};
  flow.problem.body_force = field("8e-6", "0");
  flow.problem.initial_velocity = field("3.99*y*(1 - y)", "0");
  flow.problem.steady = true;
  EXPECT_LT(flow.solve().velocity, 1e-7);
}

TEST(Steady, SaysSoWhereThereIsNone) {
  Problem problem = travelling_vortices(2, 2, 0).problem;
  problem.body_force = field("1", "0");
  problem.steady = true;
  EXPECT_TRUE(refuses<RunFailure>([&] { final_energy(problem); }, {"No convergence"}));
}
} // namespace prismflow::testing
