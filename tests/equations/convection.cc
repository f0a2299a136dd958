#include "../support/problems.h"

#include <prismflow/kernels/vectors.h>

#include <numeric>

namespace prismflow::testing {
namespace {
/// An inviscid problem with two scalars on a random mesh, through whose boundary nothing flows.
Problem random_closed_problem(const unsigned int seed) {
  Problem problem;
  problem.space_degree = 1 + seed % 6;
  problem.time_degree = seed % 3;
  problem.viscosity = 0;
  problem.temperature = Temperature{0};
  problem.more_scalars = {{"dye"}};
  problem.mesh = random_mesh(seed, 2 + seed % 3);
  problem.boundaries = {{{"left", "top"}, BoundaryType::slip}, {}};
  if (seed % 4 == 0)
    problem.boundaries = doubly_periodic();
  else if (seed % 4 == 1)
    problem.mesh = side_by_side(problem.mesh, random_mesh(seed + 1, 2), {2, 0});
  else
    problem.mesh = deformed(problem.mesh, 1 + problem.space_degree, wave);
  return problem;
}

/// For one component at one time node, the sums of a times b over each piece of the fluid.
std::vector<double> products(const Discretization &discretization, const unsigned int c,
                             const unsigned int k, const Vector &a, const Vector &b) {
  const StaggeredMesh &mesh = discretization.mesh;
  std::vector<double> sums(mesh.piece_areas.size());
  const auto left = discretization.view(a, {c, 1}), right = discretization.view(b, {c, 1});
  for (unsigned int cell = 0; cell < left.n_cells(); ++cell)
    sums[mesh.triangles[mesh.cells[cell].triangles[0]].piece] +=
        kernels::dot(left.at(cell, 0, k), right.at(cell, 0, k), left.n_nodes(cell));
  return sums;
}
} // namespace

TEST(Convection, NeverRaisesTheEnergyConservesAndKeepsAConstant) {
  for (unsigned int seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    const Domain domain(random_closed_problem(seed), Communicator());
    SlabEquations equations(domain);
    const Discretization &discretization = equations.discretization;
    const Vector old = discretization.velocity_vector(1);
    equations.set_slab(0, 1, old);
    const Vector ones(old.size() * discretization.n_times(), 1.);
    Vector u = random_vector(ones.size(), seed), rate = u,
           exchanges = discretization.boundary_vector();
    // Far from divergence-free, and not of zero mean. Smooth fields have no upwinding to hide
    // behind.
    const Vector smooth = [&] {
      Vector values = ones;
      for (unsigned int c = 0; c < 3; ++c)
        for (unsigned int cell = 0; cell < domain.mesh().n_owned_cells; ++cell) {
          const std::vector<Vec2> &nodes =
              discretization.velocity_basis(domain.mesh().cells[cell]).nodes();
          for (std::size_t i = 0; i < nodes.size() * discretization.n_times(); ++i) {
            const Vec2 x = domain.mesh().cells[cell].map(nodes[i % nodes.size()]);
            discretization.view(values, {c, 1}).at(cell)[i] =
                c + std::sin(2 * M_PI * (x.x + c * x.y) + seed);
          }
        }
      return values;
    }();
    kernels::combine(1, smooth.data(), seed % 5 < 2 ? 1 : 1e-3, u.data(), u.size());
    const auto dye = discretization.view(u, scalar_component(1));
    for (unsigned int cell = 0; cell < dye.n_cells(); ++cell)
      std::fill_n(dye.at(cell), dye.n_values(cell),
                  300. + domain.mesh().triangles[domain.mesh().cells[cell].triangles[0]].piece);
    equations.forces(u, rate);
    equations.transport.exchanges(true, equations.data.boundary_values().data(), u.data(),
                                  exchanges);

    for (unsigned int k = 0; k < discretization.n_times(); ++k) {
      for (std::size_t piece = 0; piece < domain.closed_pieces().size(); ++piece) {
        EXPECT_LT(products(discretization, 0, k, u, rate)[piece] +
                      products(discretization, 1, k, u, rate)[piece],
                  1e-13);
        EXPECT_LT(products(discretization, 2, k, u, rate)[piece], 1e-13);
        EXPECT_NEAR(products(discretization, 2, k, ones, rate)[piece], 0, 1e-13);
        EXPECT_LT(products(discretization, 3, k, rate, rate)[piece], 1e-22);
      }
      for (unsigned int d = 0; d < 2; ++d) {
        const std::vector<double> gains = products(discretization, d, k, ones, rate);
        double total = std::accumulate(gains.begin(), gains.end(), 0.);
        const auto on_walls = discretization.boundary_view(exchanges);
        for (unsigned int e = 0; e < on_walls.n_cells(); ++e)
          total = std::accumulate(on_walls.at(e, d, k), on_walls.at(e, d, k) + on_walls.n_nodes(e),
                                  total);
        EXPECT_NEAR(total, 0, 1e-12);
      }
    }
  }
}

TEST(Convection, LosesEnergyInEveryStepOfAnUnresolvedShearLayer) {
  for (const ConvectionTreatment treatment :
       {ConvectionTreatment::explicit_sweeps, ConvectionTreatment::implicit}) {
    Problem problem;
    problem.mesh = random_mesh(3, 3);
    problem.viscosity = 0;
    problem.space_degree = 5;
    problem.initial_velocity = field("tanh(80*(0.25 - abs(y - 0.5)))", "0.05*sin(2*pi*x)");
    problem.boundaries = doubly_periodic();
    problem.convection_treatment = treatment;
    problem.end_time = 2;
    FlowSolver solver(problem);
    for (double energy = solver.kinetic_energy(); !solver.finished();
         energy = solver.kinetic_energy()) {
      solver.step();
      ASSERT_LT(solver.kinetic_energy(), energy);
    }
  }
}
} // namespace prismflow::testing
