#include "../support/problems.h"

namespace prismflow::testing {
namespace {
/// A flow without pressure in a Carreau fluid, with the force that holds it, by differences.
struct CarreauFlow {
  using Triple = std::array<double, 3>;
  using Matrix = std::array<Triple, 3>;

  bool is_revolved;
  bool is_steady;

  static double law(const Vec2 p, const double shear_rate) {
    return 0.2 * std::exp(p.x - p.y * p.y) * std::pow(1 + shear_rate * shear_rate, -0.25);
  }

  template <typename Function>
  static double slope(const Function &f) {
    const double h = 1e-3;
    return (8 * (f(h) - f(-h)) - f(2 * h) + f(-2 * h)) / (12 * h);
  }

  static Vec2 moved(const Vec2 p, const unsigned int d, const double s) {
    return {p.x + (d == 0 ? s : 0), p.y + (d == 1 ? s : 0)};
  }

  Triple velocity(const Vec2 p, const double t) const {
    const double a = is_steady ? 1 : std::cos(2 * t), bell = std::exp(-p.y * p.y);
    if (is_revolved)
      return {a * std::sin(p.x) * (2 - 2 * p.y * p.y) * bell, -a * std::cos(p.x) * p.y * bell,
              a * p.y * std::cos(p.x + p.y * p.y)};
    return {a * std::sin(p.x) * std::cos(p.y) + p.y, -a * std::cos(p.x) * std::sin(p.y), 0};
  }

  Matrix gradient(const Vec2 p, const double t) const {
    Matrix g = {};
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int d = 0; d < 2; ++d)
        g[i][d] = slope([&](const double s) { return velocity(moved(p, d, s), t)[i]; });
    if (is_revolved) {
      g[1][2] = -velocity(p, t)[2] / p.y;
      g[2][2] = velocity(p, t)[1] / p.y;
    }
    return g;
  }

  double stress(const Vec2 p, const double t, const unsigned int i, const unsigned int j) const {
    const Matrix g = gradient(p, t);
    double square = 0;
    for (unsigned int a = 0; a < 3; ++a)
      for (unsigned int b = 0; b < 3; ++b)
        square += std::pow(g[a][b] + g[b][a], 2) / 2;
    return law(p, std::sqrt(square)) * (g[i][j] + g[j][i]);
  }

  double force(const Vec2 p, const double t, const unsigned int i) const {
    double sum = slope([&](const double s) { return velocity(p, t + s)[i]; });
    for (unsigned int d = 0; d < 3; ++d)
      sum += gradient(p, t)[i][d] * velocity(p, t)[d];
    for (unsigned int d = 0; d < 2; ++d)
      sum -= slope([&](const double s) { return stress(moved(p, d, s), t, i, d); });
    if (is_revolved)
      sum -= ((i == 2 ? 2 : 1) * stress(p, t, i, 1) - (i == 1 ? stress(p, t, 2, 2) : 0)) / p.y;
    return sum;
  }

  double error(const unsigned int degree, const unsigned int level) const {
    std::array<ScalarField, 3> exact, forces;
    for (unsigned int i = 0; i < (is_revolved ? 3 : 2); ++i) {
      exact[i] = {[this, i](Vec2 p, double t, Vec2) { return velocity(p, t)[i]; }, !is_steady};
      forces[i] = {[this, i](Vec2 p, double t, Vec2) { return force(p, t, i); }, !is_steady};
    }
    Problem problem;
    problem.mesh = deformed(random_mesh(degree, 2), degree + 1, [](const Vec2 p) {
      return Vec2{p.x + 0.08 * p.y * p.y, p.y * (1 + 0.1 * std::sin(3 * p.x))};
    });
    problem.refinements = level;
    problem.axisymmetric = is_revolved;
    problem.space_degree = degree;
    problem.steady = is_steady;
    problem.varying_viscosity.depends_on_time = false;
    problem.varying_viscosity.coupled = [this](Vec2 p, double, Vec2, const double *values) {
      return law(p, values[is_revolved ? 1 : 0]);
    };
    problem.body_force = {forces[0], forces[1]};
    problem.swirl_force = forces[2];
    problem.boundaries = {{{"default"}, BoundaryType::velocity, {exact[0], exact[1]}}};
    problem.boundaries[0].swirl = exact[2];
    if (!is_steady) {
      problem.initial_velocity = {exact[0], exact[1]};
      problem.initial_swirl = exact[2];
      problem.end_time = 0.2;
      problem.time_degree = 2;
      problem.step_size = 0.05;
      problem.picard_tolerance = 1e-8;
    }
    return solved(problem)->errors({exact[0], exact[1]}, {}, {}, exact[2]).velocity;
  }
};
} // namespace

TEST(Viscosity, ASteadyCarreauFlowConvergesAtFullOrderOnCurvedCells) {
  for (const bool is_revolved : {false, true})
    for (const unsigned int p : {2, 3, 4}) {
      const CarreauFlow flow = {is_revolved, true};
      EXPECT_GT(std::log2(flow.error(p, 1) / flow.error(p, 2)), p + 0.5) << p << is_revolved;
    }
}

TEST(Viscosity, SoDoesOneInTime) {
  for (const bool is_revolved : {false, true}) {
    const CarreauFlow flow = {is_revolved, false};
    EXPECT_GT(std::log2(flow.error(3, 0) / flow.error(3, 1)), 3.4) << is_revolved;
  }
}

TEST(Viscosity, ARigidRotationHasNoStress) {
  const VectorField rotation = field("-y", "x");
  Problem problem;
  problem.mesh = random_mesh(4, 3);
  problem.varying_viscosity = field("10^(4*x*y)");
  problem.steady = true;
  problem.boundaries = {{{"default"}, BoundaryType::velocity, rotation}};
  EXPECT_LT(solved(problem)->errors(rotation, {}).velocity, 1e-8);
}
} // namespace prismflow::testing
