#include "../support/problems.h"

#include <prismflow/kernels/vectors.h>

#include "../../source/solvers/cell_factorization.h"

namespace prismflow::testing {
namespace {
/// sigma M + F with a swirling frozen velocity, on the components of one field.
class ShiftedOperator {
public:
  ShiftedOperator(const Problem &problem, const double sigma)
      : domain(problem, Communicator()), equations(domain), sigma(sigma) {
    const Solution instant = {equations.initial_velocity(),
                              equations.discretization.pressure_vector(1)};
    Solution slab = equations.make_solution(equations.time.size());
    equations.hold_constant(instant, slab);
    equations.transport.freeze(slab.velocity);
  }

  /// |S (sigma M + F) x - x| / |x| for a random x of this size.
  double defect(const Components components, const bool with_frozen, const double size = 1) const {
    const Discretization &discretization = equations.discretization;
    Vector x = discretization.velocity_vector(equations.time.size()), image = x, inertia = x;
    const Vector numbers = random_vector(x.size(), 1 + domain.communicator.rank());
    const auto own = discretization.view(x, components);
    for (unsigned int cell = 0; cell < own.n_cells(); ++cell)
      kernels::combine(size, &numbers[own.at(cell) - x.data()], 0, own.at(cell),
                       own.n_values(cell));
    equations.transport.apply(with_frozen ? Transport::Terms::frozen : Transport::Terms::diffusion,
                              nullptr, x.data(), image.data());
    equations.mass.apply(discretization.n_fields(), sigma, x.data(), inertia.data());
    kernels::combine(1, inertia.data(), 1, image.data(), image.size());

    CellFactorization factorization(discretization, equations.geometry(), equations.transport,
                                    components);
    factorization.factorize(sigma, with_frozen);
    Vector error(x.size());
    factorization.solve(image, error);
    kernels::combine(-1 / size, x.data(), 1 / size, error.data(), error.size());
    kernels::combine(1 / size, x.data(), 0, x.data(), x.size());
    const auto length = [&](const Vector &v) {
      return std::sqrt(domain.communicator.sum(kernels::dot(v.data(), v.data(), v.size())));
    };
    return length(error) / length(x);
  }

private:
  Domain domain;
  SlabEquations equations;
  double sigma;
};

Problem warm_swirl(const TriangleMesh &mesh, const unsigned int p, const Scheme scheme) {
  Problem problem;
  problem.mesh = mesh;
  problem.viscosity = 0.01;
  problem.space_degree = p;
  problem.time_degree = p % 5;
  problem.scheme = scheme;
  problem.initial_velocity = field("1 + y^2", "sin(3*x)");
  problem.boundaries = {{{"right"}, BoundaryType::pressure}, {}};
  problem.more_scalars.push_back({"dye", 0.003, field("x"), {}, {{{"left"}, field("0")}}});
  return problem;
}
} // namespace

// The fill-in that is dropped has second order in F / sigma, whereas any wrong coefficient would
// show in the first.
TEST(CellFactorization, AgreesWithTheFastOperatorButForTheFillIn) {
  for (const Scheme scheme : {Scheme::improved, Scheme::paper})
    for (const unsigned int p : {1, 2, 4, 5, 8}) {
      const Problem problem = warm_swirl(deformed(random_mesh(p, 3), 2, wave), p, scheme);
      const double sigma = 40 * std::pow(p + 1, 3);
      const ShiftedOperator mild(problem, sigma), milder(problem, 4 * sigma);
      for (const Components components : {velocity_components, scalar_component(0)})
        for (const bool with_frozen : {false, true}) {
          const double defect = mild.defect(components, with_frozen);
          EXPECT_LT(defect, 0.01) << p;
          EXPECT_LT(milder.defect(components, with_frozen), defect / 10 + 3e-6) << p;
        }
    }
}

TEST(CellFactorization, IsGoodForLongStepsAcrossPeriodicSeamsAndInAnyUnits) {
  Problem problem = travelling_vortices(4, 4, 2).problem;
  problem.viscosity = 0.001;
  const ShiftedOperator shifted(problem, 3);
  const double defect = shifted.defect(velocity_components, true);
  EXPECT_LT(defect, 0.3);
  for (const double size : {1e-100, 1e100})
    EXPECT_NEAR(shifted.defect(velocity_components, true, size), defect, 1e-4);
}
} // namespace prismflow::testing
