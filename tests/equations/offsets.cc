#include "../support/problems.h"

namespace prismflow::testing {
namespace {
struct Work {
  double energy;
  unsigned int n_sweeps;
};

Work work_for(const Problem &problem) {
  FlowSolver solver(problem);
  unsigned int n_sweeps = 0;
  while (!solver.finished()) {
    solver.step();
    n_sweeps += solver.state().n_iterations;
  }
  return {solver.kinetic_energy(), n_sweeps};
}

void expect_same_work(const Problem &plain, const Problem &shifted, const double energy_unit = 1) {
  const Work before = work_for(plain), after = work_for(shifted);
  EXPECT_NEAR(after.energy / energy_unit / before.energy, 1, 1e-5);
  EXPECT_LE(after.n_sweeps, 1.1 * before.n_sweeps + 1);
}

Problem warm_ring(const std::string &level, const bool steady) {
  Problem problem;
  problem.mesh = annulus(10, 2);
  problem.viscosity = 0.05;
  problem.space_degree = 2;
  problem.steady = steady;
  // A steady run needs no initial value.
  problem.temperature = Temperature{0.05, steady ? ScalarField() : field(level), {0, 1}};
  problem.boundaries = {
      {{"inner"}, BoundaryType::wall, {}, {}, field(level + " + 0.01"), {}, Circle{{0, 0}, 1}},
      {{"outer"}, BoundaryType::wall, {}, {}, field(level), {}, Circle{{0, 0}, 2}}};
  return problem;
}

/// An eddy between slip walls, in these units.
Problem eddy(const double length, const double time) {
  Problem problem;
  problem.mesh = random_mesh(1, 3, {length, length});
  problem.space_degree = 3;
  problem.viscosity = 0.02 * length * length / time;
  const Constants units = {{"L", length}, {"U", length / time}};
  problem.initial_velocity = {
      parse_expression("U*sin(pi*x/L)*cos(pi*y/L)", units, Variables::space_time),
      parse_expression("-U*cos(pi*x/L)*sin(pi*y/L)", units, Variables::space_time)};
  problem.boundaries = {{{"default"}, BoundaryType::slip}};
  problem.end_time = 3 * time;
  return problem;
}
} // namespace

TEST(Offsets, OfTheTemperatureChangeNothingOnCurvedCells) {
  for (const bool steady : {false, true})
    expect_same_work(warm_ring("0", steady), warm_ring("300", steady));
}

TEST(Offsets, OfThePressureAndGravityChangeNothing) {
  Problem plain = open_duct(BoundaryType::wall, 3), shifted = plain;
  plain.end_time = shifted.end_time = 20;
  plain.boundaries[0].pressure = field("1e-3");
  shifted.boundaries[0].pressure = field("1e5 - 9.81*y + 1e-3");
  shifted.boundaries[1].pressure = field("1e5 - 9.81*y");
  shifted.body_force = field("0", "-9.81");
  expect_same_work(plain, shifted);

  plain = eddy(1, 3000);
  plain.tolerance = 1e-5;
  shifted = plain;
  shifted.body_force = field("3", "-9.81");
  expect_same_work(plain, shifted);
}

TEST(Offsets, AreBackInEverythingThatIsReported) {
  Problem problem = warm_ring("300", false);
  problem.boundaries[0].temperature = field("300");
  problem.body_force = field("0", "-310");
  const auto solver = solved(problem);
  const SlabEquations &equations = solver->equations();
  const double area = solver->domain().mesh().area;
  EXPECT_EQ(solver->kinetic_energy(), 0);
  EXPECT_NEAR(solver->values_at({0.1, 1.5}).temperature, 300, 1e-11);
  EXPECT_NEAR(solver->values_at({0, 1.5}).pressure, -15, 1e-2);
  EXPECT_NEAR(equations.integral(solver->state().velocity, 2), 300 * area, 1e-9);
  EXPECT_NEAR(equations.mean_temperature(), 300, 1e-11);
  // Archimedes' force, and the weight of the fluid.
  EXPECT_NEAR(solver->load_on("inner").force.y, 10 * M_PI, 1e-3);
  EXPECT_NEAR(solver->load_on("inner").force.y + solver->load_on("outer").force.y, -10 * area,
              1e-11);

  Solution slab = solver->state().slab;
  Vector residual = slab.velocity;
  equations.residual(slab, residual);
  EXPECT_LT(equations.norms(residual, equations.time.size()).velocity, 1e-11);
}

TEST(Offsets, LeaveAForceAlongAPeriodicDirectionToTheFlow) {
  ExactFlow flow = {open_duct(BoundaryType::wall, 3), field("75*y*(1 - y)", "0"), field("-2*y"),
                    field("300")};
  flow.problem.temperature = Temperature{1, flow.temperature, {0.01, 0}};
  flow.problem.body_force = field("0", "-2");
  flow.problem.convection = false;
  flow.problem.boundaries = {{{"left", "right"}, BoundaryType::periodic}, {}};
  flow.problem.steady = true;
  const FlowSolver::Errors errors = flow.solve();
  EXPECT_LT(std::max({errors.velocity, errors.pressure, errors.temperature}), 1e-7);
}

TEST(Offsets, AndUnitsChangeNothing) {
  for (const auto &[length, time] : {std::pair(1e-9, 1.), {1e-6, 1e-9}, {1e7, 1e15}})
    expect_same_work(eddy(1, 1), eddy(length, time), std::pow(length, 4) / (time * time));
}

TEST(Offsets, AFlowComesToRestWithoutFailing) {
  Problem problem = eddy(1, 1);
  problem.viscosity = 10;
  problem.end_time = 10;
  problem.step_size = 0.02;
  EXPECT_LT(work_for(problem).energy, 1e-28);
}
} // namespace prismflow::testing
