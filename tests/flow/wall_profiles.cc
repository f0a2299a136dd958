#include "../support/problems.h"

namespace prismflow::testing {
namespace {
/// Stokes flow with the stream function y^2 sin(2 pi (x - phase)), whose wall shear on y = 0 is
/// twice that sine.
Problem eddies_on_a_wall(const unsigned int n, const double phase) {
  const std::string s = concat("sin(2*pi*(x - ", phase, "))"),
                    c = concat("cos(2*pi*(x - ", phase, "))");
  Problem problem;
  problem.mesh = random_mesh(3, n);
  problem.steady = true;
  problem.convection = false;
  problem.density = 3;
  // The pressure is that cosine.
  problem.body_force = field("(8*pi^2*y - 2*pi)*" + s, "(4*pi - 8*pi^3*y^2)*" + c);
  problem.boundaries = {{{"left", "right"}, BoundaryType::periodic},
                        {{"top"}, BoundaryType::velocity, field("2*" + s, "-2*pi*" + c)},
                        {{"bottom"}}};
  return problem;
}
} // namespace

TEST(WallProfiles, ConvergeAndShowWhereTheShearChangesItsSign) {
  std::vector<std::array<double, 2>> errors;
  for (const unsigned int n : {4, 8}) {
    const WallProfile profile = solved(eddies_on_a_wall(n, 0.13))->profile_on("bottom");
    errors.emplace_back();
    for (const WallPoint &at : profile.points) {
      ASSERT_NEAR(at.s, at.point.x, 1e-12);
      errors.back() = {
          std::max(errors.back()[0], std::abs(at.shear - 6 * std::sin(2 * M_PI * (at.s - 0.13)))),
          std::max(errors.back()[1],
                   std::abs(at.pressure - 3 * std::cos(2 * M_PI * (at.s - 0.13))))};
    }
    ASSERT_EQ(profile.separations.size(), 2);
    EXPECT_NEAR(profile.separations[0].point.x, 0.13, 1e-3);
    EXPECT_NEAR(profile.separations[1].s, 0.63, 1e-3);
    EXPECT_TRUE(profile.separations[0].reattaches && !profile.separations[1].reattaches);
  }
  EXPECT_GT(std::log2(errors[0][0] / errors[1][0]), 3.5);
  EXPECT_GT(std::log2(errors[0][1] / errors[1][1]), 3.5);
}

TEST(WallProfiles, AZeroOnAPeriodicSeamCountsOnce) {
  const std::vector<Separation> zeros =
      solved(eddies_on_a_wall(4, 0))->profile_on("bottom").separations;
  ASSERT_EQ(zeros.size(), 2);
  for (const Separation &zero : zeros)
    EXPECT_NEAR(std::remainder(zero.point.x - (zero.reattaches ? 0 : 0.5), 1), 0, 1e-3);
}

TEST(WallProfiles, ATurningCylinderHasTheShearAndTheHeatFluxOfCouetteFlow) {
  Problem problem;
  problem.mesh = annulus(16, 3);
  problem.space_degree = 5;
  problem.steady = true;
  problem.temperature = Temperature{2};
  problem.boundaries = {
      {{"inner"}, BoundaryType::velocity, field("-y", "x"), {}, field("1"), {}, Circle{{}, 1}},
      {{"outer"}, BoundaryType::wall, {}, {}, field("0"), {}, Circle{{}, 2}}};
  const WallProfile profile = solved(problem)->profile_on("inner");
  for (const WallPoint &at : profile.points) {
    EXPECT_LT(norm(at.point - Vec2{-std::cos(at.s), std::sin(at.s)}), 1e-6);
    EXPECT_NEAR(at.shear, 8. / 3, 1e-3);
    EXPECT_NEAR(at.pressure, profile.points[0].pressure, 1e-3);
    EXPECT_NEAR(at.fluxes[0], 2 / std::log(2), 1e-3);
  }
  EXPECT_TRUE(profile.separations.empty());
}

TEST(WallProfiles, AFluidAtRestDoesNotSeparate) {
  Problem problem;
  problem.mesh = random_mesh(1, 3);
  problem.steady = true;
  problem.boundaries = {{}};
  problem.body_force = field("0", "-9.81*(1 + y)");
  EXPECT_TRUE(solved(problem)->profile_on("default").separations.empty());
}
} // namespace prismflow::testing
