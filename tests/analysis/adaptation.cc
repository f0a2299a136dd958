#include "../support/problems.h"

#include <prismflow/analysis/adaptive_flow.h>
#include <prismflow/analysis/field_transfer.h>
#include <prismflow/grid/bisected_mesh.h>

namespace prismflow::testing {
namespace {
/// The estimate may be three times too small, and the tolerance is met.
void expect_honest(const AdaptiveFlow &flow, const std::string &name, const double exact) {
  const double tolerance = flow.solver().domain().problem().accuracy.tolerance;
  for (const OutputError &output : flow.estimates())
    if (output.name() == name) {
      EXPECT_LT(std::abs(output.value - exact), 3 * output.error + 1e-11) << name;
      EXPECT_LE(output.error, tolerance * output.size) << name;
      EXPECT_LT(std::abs(output.value - exact), tolerance * output.size) << name;
      return;
    }
  ADD_FAILURE() << "There is no estimate for " << name;
}

/// The square from -1 to 1 without its lower right quarter.
TriangleMesh l_shape() {
  TriangleMesh mesh = TriangleMesh::rectangle({-1, -1}, {1, 1}, 4, 4);
  const auto is_cut_out = [&](const std::array<unsigned int, 3> &v) {
    const Vec2 sum = mesh.vertices[v[0]] + mesh.vertices[v[1]] + mesh.vertices[v[2]];
    return sum.x > 0 && sum.y < 0;
  };
  mesh.triangles.erase(std::remove_if(mesh.triangles.begin(), mesh.triangles.end(), is_cut_out),
                       mesh.triangles.end());
  mesh.groups = {{"notch", 1, {}}};
  for (const auto &[edge, side] : mesh.boundary_sides())
    if (const Vec2 middle = mesh.edge_point(edge.first, edge.second, 0.5);
        std::max(std::abs(middle.x), std::abs(middle.y)) < 0.9)
      mesh.groups[0].edges.push_back(edge);
  return mesh;
}

/// A vortex and a warm spot, which a stream carries through a periodic square.
ExactFlow drifting_vortex() {
  const std::string s = "(0.01 + 0.004*t)", x = "(mod(x - t + 0.4, 2) - 1)", y = "(y - 1)",
                    bell = "exp(-(" + x + "^2 + " + y + "^2)/" + s + ")";
  ExactFlow flow = {
      {},
      field("1 - 1e-3*" + y + "/" + s + "^2*" + bell, "1e-3*" + x + "/" + s + "^2*" + bell),
      {},
      field("290 + 0.01/" + s + "*" + bell)};
  flow.problem.mesh = random_mesh(2, 4, {2, 2});
  flow.problem.viscosity = 1e-3;
  flow.problem.initial_velocity = flow.velocity;
  flow.problem.temperature = Temperature{1e-3, flow.temperature};
  flow.problem.boundaries = doubly_periodic();
  flow.problem.space_degree = 3;
  return flow;
}
} // namespace

TEST(Adaptation, SteadyOutputsMeetTheToleranceWithHonestEstimates) {
  const double l = 10 - std::sqrt(100 + 4 * M_PI * M_PI);
  for (const auto &[degree, tolerance] : {std::pair(2U, 1e-2), {3, 1e-3}, {5, 1e-5}}) {
    ExactFlow exact = kovasznay(random_mesh(degree, 2), degree);
    exact.problem.boundaries.push_back({{"left"}, BoundaryType::velocity, exact.velocity});
    exact.problem.accuracy = {tolerance, Goal::automatic, {}, {"left"}, {{0.3, 0.4}}};
    AdaptiveFlow flow(exact.problem);
    flow.run();
    EXPECT_GT(flow.n_meshes(), 1);
    EXPECT_TRUE(flow.warnings().empty());
    const double mean_pressure = (1 - std::exp(2 * l)) / (4 * l);
    expect_honest(flow, "forces.left.x", 0.5 + mean_pressure);
    expect_honest(flow, "forces.left.y", 0);
    expect_honest(flow, "probes[0].u", exact.velocity[0]({0.3, 0.4}, 0));
    expect_honest(flow, "probes[0].p", exact.pressure({0.3, 0.4}, 0) - mean_pressure);
  }
}

TEST(Adaptation, TheVelocityMeetsTheToleranceOnCurvedCells) {
  ExactFlow exact = kovasznay(deformed(random_mesh(1, 3), 5, wave), 3);
  exact.problem.accuracy.tolerance = 1e-4;
  AdaptiveFlow flow(exact.problem);
  flow.run();
  const OutputError estimate = flow.estimates().at(0);
  const double error = flow.solver().errors(exact.velocity).velocity;
  EXPECT_LT(estimate.error, 1e-4 * estimate.size);
  EXPECT_LT(error, estimate.error);
  EXPECT_GT(error, estimate.error / 30);
}

TEST(Adaptation, AReentrantCornerIsGradedWithFewTriangles) {
  const ScalarField exact = field("(x^2 + y^2)^(1/3)*sin(2/3*(pi - atan2(y, -x)))");
  Problem problem;
  problem.mesh = l_shape();
  problem.steady = true;
  problem.temperature = Temperature{1};
  problem.boundaries = {{{"notch"}, BoundaryType::wall, {}, {}, field("0")},
                        {{"default"}, BoundaryType::wall, {}, {}, exact}};
  problem.accuracy = {1e-4, Goal::automatic, {}, {}, {{-0.3, 0.2}}};
  AdaptiveFlow flow(problem);
  flow.run();
  EXPECT_TRUE(flow.warnings().empty());
  EXPECT_LT(flow.most_triangles(), 700);
  expect_honest(flow, "heat_flux.notch", -2);
  expect_honest(flow, "probes[0].temperature", exact({-0.3, 0.2}, 0));
}

TEST(Adaptation, TheTransferConservesAndRaisesNoEnergy) {
  for (unsigned int seed = 0; seed < 4; ++seed) {
    Problem problem = drifting_vortex().problem;
    problem.accuracy.tolerance = 1e-3;
    const Domain base(problem, Communicator());
    std::mt19937 generator(seed);
    const auto bisected = [&] {
      std::vector<int> depths(base.bisected_mesh()->n_triangles());
      std::generate(depths.begin(), depths.end(), [&] { return generator() % 8 / 6 * 2; });
      return std::make_shared<const BisectedMesh>(base.bisected_mesh()->with_depths(depths));
    };
    const Domain one(base, bisected(), 3), other(base, bisected(), 3);
    const SlabEquations from(one), to(other);
    const Vector before = random_vector(from.discretization.velocity_vector(1).size(), seed);
    const FieldTransfer transfer(from, before);
    const Vector after = transfer(to), same = transfer(from);
    const auto squares = [](const SlabEquations &equations, const Vector &fields) {
      Vector weighted = fields;
      equations.mass.apply(3, 1, fields.data(), weighted.data());
      return equations.domain.communicator.sum(
          std::inner_product(fields.begin(), fields.end(), weighted.begin(), 0.));
    };
    for (unsigned int c = 0; c < 3; ++c)
      EXPECT_NEAR(to.integral(after, c), from.integral(before, c), 1e-13);
    EXPECT_LE(squares(to, after), (1 + 1e-13) * squares(from, before));
    for (std::size_t i = 0; i < before.size(); ++i)
      ASSERT_NEAR(same[i], before[i], 1e-9);
  }
}

TEST(Adaptation, TheMeshFollowsAVortexAcrossASeam) {
  ExactFlow exact = drifting_vortex();
  exact.problem.end_time = 1.8;
  exact.problem.accuracy.tolerance = 3e-3;
  AdaptiveFlow flow(exact.problem);
  const std::vector<double> before =
      flow.solver().equations().integrals(flow.solver().state().velocity);
  const auto n_near_start = [&] {
    const BisectedMesh &mesh = *flow.solver().domain().bisected_mesh();
    unsigned int n = 0;
    for (unsigned int t = 0; t < mesh.n_triangles(); ++t)
      n += norm(mesh.point(mesh.vertices(t)[0]) - Vec2{1.1, 1}) < 0.25 ? 1 : 0;
    return n;
  };
  unsigned int most_on_the_way = 0;
  for (double energy = flow.solver().kinetic_energy(); !flow.finished();) {
    flow.step();
    ASSERT_LT(flow.solver().kinetic_energy(), energy + 1e-5);
    energy = flow.solver().kinetic_energy();
    most_on_the_way = std::max(most_on_the_way, n_near_start());
  }
  const FlowSolver &solver = flow.solver();
  EXPECT_LT(2 * n_near_start(), most_on_the_way);
  const FlowSolver::Errors errors = solver.errors(exact.velocity, {}, exact.temperature);
  EXPECT_LT(errors.velocity, 3e-3 * 2);
  // The spot starts with the norm sqrt(0.005 pi).
  EXPECT_LT(errors.temperature, 3e-3 * std::sqrt(0.005 * M_PI));
  EXPECT_NEAR(solver.equations().integral(solver.state().velocity, 0), before[0], 1e-5);
  EXPECT_NEAR(solver.equations().integral(solver.state().velocity, 2), before[2], 1e-5);
}

TEST(Adaptation, AFlowSolverRefusesATolerance) {
  Problem problem = kovasznay(random_mesh(1, 2), 2).problem;
  problem.accuracy.tolerance = 1e-3;
  EXPECT_THROW(FlowSolver{problem}, InputError);
}
} // namespace prismflow::testing
