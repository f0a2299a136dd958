// More fields, more terms, and more than one piece of fluid.
#include "../support/problems.h"

#include <prismflow/kernels/vectors.h>

namespace prismflow::testing {
namespace {
/// The example of doc/architecture.md.
class Friction : public Term {
public:
  explicit Friction(const TermSetup &setup)
      : setup(setup), momentum(setup.discretization.velocity_vector(setup.time.size())) {}

  void add(const Vector &fields, Vector &result) const override {
    setup.mass.apply(setup.discretization.n_fields(), 1, fields.data(), momentum.data());
    const auto from = setup.discretization.view(momentum), to = setup.discretization.view(result);
    for (unsigned int cell = 0; cell < to.n_cells(); ++cell)
      kernels::combine(-2, from.at(cell), 1, to.at(cell), to.n_values(cell));
  }

private:
  const TermSetup setup;
  mutable Vector momentum;
};

Problem heated_box(const bool steady) {
  Problem problem;
  problem.mesh = random_mesh(1, 2);
  problem.viscosity = 0.05;
  problem.space_degree = 3;
  problem.steady = steady;
  problem.step_size = 0.05;
  problem.picard_tolerance = 1e-11;
  problem.temperature = Temperature{0.05, {}, {0, 3}};
  problem.boundaries = {{{"left"}, BoundaryType::wall, {}, {}, field("1")},
                        {{"right"}, BoundaryType::wall, {}, {}, {}, field("-0.02")},
                        {}};
  return problem;
}
} // namespace

TEST(Extensions, FurtherScalarsBehaveAsTheTemperatureDoes) {
  for (const bool steady : {false, true}) {
    // Of three scalars, the last has the temperature's data in other units, and all of the
    // buoyancy.
    Problem problem = heated_box(steady);
    const auto alone = solved(problem);
    problem.temperature->buoyancy = {};
    problem.more_scalars = {{"dye", 1, field("7")},
                            {"salt",
                             0.05,
                             field("35"),
                             {0, -3e3},
                             {{{"left"}, field("35 - 1e-3")}, {{"right"}, {}, field("2e-5")}}}};
    const auto together = solved(problem);
    EXPECT_NEAR(together->kinetic_energy() / alone->kinetic_energy(), 1, 1e-7);
    const PointEvaluator probe(together->domain(), {{0.3, 0.6}});
    const double temperature =
        probe.evaluate(together->equations(), together->state().slab, 1)[0].temperature;
    EXPECT_NEAR(temperature, alone->values_at({0.3, 0.6}).temperature, 1e-7);
    EXPECT_NEAR(probe.scalar(0, 1), 7, 1e-13);
    EXPECT_NEAR(probe.scalar(0, 2), 35 - 1e-3 * temperature, 1e-10);
    EXPECT_NEAR(together->loads().scalar_flux(together->domain().patches_of("left"), 1, 2),
                -1e-3 * alone->load_on("left").heat_flux, 1e-11);
  }
}

TEST(Extensions, ATermOfOnesOwnActsInTimeAndInSteadyRuns) {
  Problem problem = open_duct(BoundaryType::slip, 2);
  problem.body_force = field("1", "0");
  problem.more_terms = {[](const TermSetup &setup) { return std::make_unique<Friction>(setup); }};
  EXPECT_NEAR(solved(problem)->values_at({1, 0.5}).velocity.x, (1 - std::exp(-2)) / 2, 1e-5);
  problem.steady = true;
  EXPECT_NEAR(solved(problem)->values_at({1, 0.5}).velocity.x, 0.5, 1e-8);
}

TEST(Extensions, SeparatePiecesOfFluidDoNotFeelEachOther) {
  for (const PressurePreconditioner preconditioner :
       {PressurePreconditioner::factorization, PressurePreconditioner::amg})
    for (const bool steady : {false, true}) {
      Problem problem = heated_box(steady);
      problem.pressure_preconditioner = preconditioner;
      problem.body_force = field("0", "-10");
      const auto alone = solved(problem);
      // Beside it lie a warm stream, and a ring at rest.
      problem.mesh = side_by_side(side_by_side(problem.mesh, random_mesh(2, 2), {2, 1}),
                                  annulus(8, 1), {6, -1});
      problem.boundaries.insert(
          problem.boundaries.end(),
          {{{"left2"}, BoundaryType::velocity, field("1", "0"), {}, field("2")},
           {{"right2"}, BoundaryType::pressure, {}, field("100 - 4*y")},
           {{"outer2"}, BoundaryType::wall, {}, {}, field("0")}});
      const auto together = solved(problem);
      const FlowValues found = together->values_at({0.3, 0.6}),
                       expected = alone->values_at({0.3, 0.6});
      EXPECT_LT(norm(found.velocity - expected.velocity), 1e-7);
      EXPECT_NEAR(found.pressure, expected.pressure, 1e-6);
      EXPECT_NEAR(found.temperature, expected.temperature, 1e-7);
      EXPECT_LT(norm(together->load_on("left").force - alone->load_on("left").force), 1e-6);

      problem.boundaries[0] = {{"left"}, BoundaryType::velocity, field("1", "0")};
      EXPECT_TRUE(refuses([&] { FlowSolver{problem}; }, {"net inflow", "their part"}));
    }
}
} // namespace prismflow::testing
