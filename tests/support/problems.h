#pragma once

#include "meshes.h"

#include <prismflow/base/errors.h>
#include <prismflow/flow/flow_solver.h>
#include <prismflow/parameters/expression.h>

#include <gtest/gtest.h>

namespace prismflow::testing {
inline ScalarField field(const std::string &text) {
  return parse_expression(text, {}, Variables::with_velocity);
}

inline VectorField field(const std::string &x, const std::string &y) {
  return {field(x), field(y)};
}

inline std::vector<BoundaryCondition> doubly_periodic() {
  return {{{"left", "right"}, BoundaryType::periodic}, {{"bottom", "top"}, BoundaryType::periodic}};
}

/// A solver that has run to the end.
inline std::unique_ptr<FlowSolver> solved(const Problem &problem) {
  auto solver = std::make_unique<FlowSolver>(problem);
  solver->run();
  return solver;
}

/// A rectangle of 2 by 1 that is open at both ends.
inline Problem open_duct(const BoundaryType sides, const unsigned int degree) {
  Problem problem;
  problem.mesh = random_mesh(1, 3, {2, 1});
  problem.viscosity = 0.02;
  problem.space_degree = degree;
  problem.boundaries = {{{"left"}, BoundaryType::pressure},
                        {{"right"}, BoundaryType::pressure},
                        {{"default"}, sides}};
  return problem;
}

/// A problem with its exact solution.
struct ExactFlow {
  Problem problem;
  VectorField velocity;
  ScalarField pressure;
  ScalarField temperature = {};

  FlowSolver::Errors solve() const {
    FlowSolver solver(problem);
    solver.run();
    return solver.errors(velocity, pressure, temperature);
  }
};

/// Taylor-Green vortices carried along by a uniform stream, on the periodic square.
inline ExactFlow travelling_vortices(const unsigned int n, const unsigned int p,
                                     const unsigned int q) {
  ExactFlow flow = {
      {},
      field("1 + sin(x-t)*cos(y-0.3*t)*exp(-0.1*t)", "0.3 - cos(x-t)*sin(y-0.3*t)*exp(-0.1*t)"),
      field("(cos(2*(x-t)) + cos(2*(y-0.3*t)))*exp(-0.2*t)/4")};
  flow.problem.mesh = random_mesh(1, n, {2 * M_PI, 2 * M_PI});
  flow.problem.viscosity = 0.05;
  flow.problem.initial_velocity = flow.velocity;
  flow.problem.boundaries = doubly_periodic();
  flow.problem.space_degree = p;
  flow.problem.time_degree = q;
  return flow;
}

/// Kovasznay's steady flow at Re = 20.
inline ExactFlow kovasznay(const TriangleMesh &mesh, const unsigned int p) {
  const std::string l = "(10 - sqrt(100 + 4*pi^2))";
  ExactFlow flow = {
      {},
      field("1 - exp(" + l + "*x)*cos(2*pi*y)", l + "/(2*pi)*exp(" + l + "*x)*sin(2*pi*y)"),
      field("-exp(2*" + l + "*x)/2")};
  flow.problem.mesh = mesh;
  flow.problem.viscosity = 0.05;
  flow.problem.space_degree = p;
  flow.problem.boundaries = {{{"default"}, BoundaryType::velocity, flow.velocity}};
  flow.problem.steady = true;
  return flow;
}

inline Vector random_vector(const std::size_t size, const unsigned int seed) {
  std::mt19937 generator(seed);
  Vector values(size);
  std::generate(values.begin(), values.end(),
                [&] { return std::uniform_real_distribution<double>(-1, 1)(generator); });
  return values;
}

/// Whether `work` throws an Error whose message has all these words.
template <typename Error = InputError, typename Work>
::testing::AssertionResult refuses(const Work &work, const std::vector<std::string> &words) {
  try {
    work();
  } catch (const Error &error) {
    for (const std::string &word : words)
      if (std::string(error.what()).find(word) == std::string::npos)
        return ::testing::AssertionFailure() << '"' << word << "\" is not in: " << error.what();
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure() << "nothing was thrown";
}
} // namespace prismflow::testing
