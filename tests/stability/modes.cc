#include "../support/problems.h"

#include <prismflow/stability/spectrum.h>

namespace prismflow::testing {
namespace {
/// A uniform stream on the periodic square. Its modes are waves with the eigenvalues
/// -nu k^2 + i k.U, and its mean is held.
Problem stream(const Vec2 velocity, const unsigned int n_modes) {
  Problem problem;
  problem.mesh = random_mesh(2, 3, {2 * M_PI, 2 * M_PI});
  problem.space_degree = 6;
  problem.viscosity = 0.1;
  problem.steady = true;
  problem.boundaries = doubly_periodic();
  problem.mean_velocity = field(concat(velocity.x), concat(velocity.y));
  problem.stability.n_modes = n_modes;
  return problem;
}
} // namespace

TEST(Stability, AStreamCarriesItsWavesAndThePressureHasNoMode) {
  const Spectrum spectrum = find_modes(*solved(stream({1, 0.3}, 4)));
  ASSERT_EQ(spectrum.modes.size(), 4U);
  for (const std::complex<double> exact :
       {std::complex(-0.1, 1.), {-0.1, 0.3}, {-0.2, 1.3}, {-0.2, 0.7}})
    EXPECT_EQ(std::count_if(spectrum.modes.begin(), spectrum.modes.end(),
                            [&](const Mode &mode) {
                              return std::abs(mode.eigenvalue - exact) < 1e-4 &&
                                     mode.residual < 1e-6;
                            }),
              1)
        << exact;
  EXPECT_GT(spectrum.highest_frequency, 2.6);
}

TEST(Stability, AFourfoldEigenvalueAppearsFourTimes) {
  const Spectrum spectrum = find_modes(*solved(stream({0, 0}, 5)));
  ASSERT_EQ(spectrum.modes.size(), 5U);
  for (std::size_t i = 0; i < 5; ++i)
    EXPECT_NEAR(std::abs(spectrum.modes[i].eigenvalue + (i < 4 ? 0.1 : 0.2)), 0, 1e-4) << i;
}

TEST(Stability, NearFindsAModeThatDoesNotLeadAndItsAdjointIsThatOfANormalOperator) {
  Problem problem = stream({1, 0.3}, 1);
  problem.stability.near = {-0.4, 2};
  problem.stability.adjoint = true;
  const Mode mode = find_modes(*solved(problem)).modes.at(0);
  EXPECT_LT(std::abs(mode.eigenvalue - std::complex(-0.4, 2.)), 2e-3);
  for (unsigned int part = 0; part < 2; ++part)
    for (std::size_t i = 0; i < mode.shape[part].velocity.size(); ++i)
      ASSERT_NEAR(4 * M_PI * M_PI * mode.adjoint.value()[part].velocity[i],
                  mode.shape[part].velocity[i], 0.02);
}

TEST(Stability, AShearThinningFluidDampsAtItsTangentViscosity) {
  // In plane Couette flow of shear 1, the stress s / sqrt(1 + s^2) has the slope 2^-1.5.
  Problem problem;
  problem.mesh = random_mesh(1, 3);
  problem.space_degree = 5;
  problem.steady = true;
  problem.varying_viscosity.depends_on_time = false;
  problem.varying_viscosity.coupled = [](Vec2, double, Vec2, const double *values) {
    return 1 / std::hypot(1, values[0]);
  };
  problem.boundaries = {{{"left", "right"}, BoundaryType::periodic},
                        {{"default"}, BoundaryType::velocity, field("y", "0")}};
  problem.stability.n_modes = 1;
  EXPECT_NEAR(find_modes(*solved(problem)).modes.at(0).eigenvalue.real(),
              -M_PI * M_PI / std::sqrt(8), 1e-5);
}
} // namespace prismflow::testing
