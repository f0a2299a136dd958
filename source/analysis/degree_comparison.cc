#include "analysis/degree_comparison.h"
#include "analysis/jump_errors.h"
#include "analysis/mesh_plan.h"
#include "stepping/newton_system.h"

#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/degree_transfer.h>

namespace prismflow {
namespace {
/// From so near a start, Newton's method needs no more steps than this.
constexpr unsigned int most_newton_steps = 15;
/// A difference is known once a step changes it by less than this share of itself, or of what is
/// allowed.
constexpr double settled_share = 0.05;

Solution transferred(const SlabEquations &from, const Solution &solution, const SlabEquations &to) {
  return {transfer_velocity(from.discretization, from.mass, solution.velocity, to.discretization,
                            to.mass),
          transfer_pressure(from.discretization, solution.pressure, to.discretization)};
}
} // namespace

DegreeComparison::DegreeComparison(const FlowSolver &solver, const unsigned int other_degree,
                                   const double tolerance)
    : solver(solver),
      other(std::make_shared<const Domain>(solver.domain(), solver.domain().bisected_mesh(),
                                           other_degree, solver.stored_flow())),
      low(other_degree < solver.domain().problem().space_degree ? other : solver),
      high(&low == &other ? solver : other) {
  converge(tolerance);
  if (solver.domain().problem().is_adaptive())
    compare_fields();
}

void DegreeComparison::converge(const double tolerance) {
  const Outputs own(solver), others(other);
  std::vector<double> last;
  for (bool is_settled = false; !is_settled && !other.finished();) {
    if (other.state().n_steps == most_newton_steps)
      throw RunFailure("The other degree finds no steady state nearby.");
    other.step();
    const std::vector<double> now = others.values();
    list = own.compared_with(now);
    // The fields' differences need the whole accuracy.
    is_settled = !last.empty() && !solver.domain().problem().is_adaptive();
    for (std::size_t i = 0; i < last.size(); ++i)
      is_settled =
          is_settled && std::abs(now[i] - last[i]) <=
                            settled_share * std::max(list[i].error, tolerance * list[i].size);
    last = now;
  }
  n_outputs = list.size();
}

void DegreeComparison::compare_fields() {
  const SlabEquations &equations = high.equations();
  raised = transferred(low.equations(), low.deviation().slab, equations);
  change = high.deviation().velocity;
  kernels::combine(-1, raised.velocity.data(), 1, change.data(), change.size());
  std::vector<double> errors;
  equations.field_norms(change, errors);
  const std::vector<double> sizes = field_sizes(high);
  for (std::size_t f = 0; f < sizes.size(); ++f)
    list.push_back({{equations.discretization.fields[f].name},
                    sizes[f],
                    std::max(sizes[f], 1e-3 * high.domain().scales().fields[f].typical *
                                           std::sqrt(high.domain().mesh().area)),
                    errors[f]});
}

std::vector<std::vector<double>>
DegreeComparison::localize(const std::vector<std::vector<double>> &weights) const {
  const SlabEquations &equations = high.equations();
  const Discretization &discretization = equations.discretization;
  std::vector<Solution> adjoints = Outputs(high).derivatives(weights);
  // A field's output is its product with its own change, of unit norm.
  Vector momentum = change;
  equations.mass.apply(discretization.n_components, 1, change.data(), momentum.data());
  for (std::size_t w = 0; w < weights.size(); ++w)
    for (std::size_t i = n_outputs; i < list.size(); ++i) {
      const Components own = discretization.fields[i - n_outputs].components;
      const auto from = discretization.view(momentum, own),
                 to = discretization.view(adjoints[w].velocity, own);
      for (unsigned int cell = 0; weights[w][i] != 0 && cell < to.n_cells(); ++cell)
        kernels::combine(weights[w][i] / list[i].error, from.at(cell), 1, to.at(cell),
                         to.n_values(cell));
    }
  Solution state = high.deviation().slab;
  NewtonSystem system(equations);
  system.linearize_at(state, true);
  system.solve_adjoints(high.state().step_size, adjoints);

  Solution residual = raised;
  state = raised;
  equations.sum_terms(state.velocity, residual.velocity);
  equations.gradient.add_gradient(1, -1, state.pressure.data(), residual.velocity.data());
  equations.divergence(state.velocity, residual.pressure);

  std::vector<std::vector<double>> parts;
  for (const Solution &adjoint : adjoints) {
    const Solution smooth =
        transferred(low.equations(), transferred(equations, adjoint, low.equations()), equations);
    const auto products = [](const auto &left, const auto &right, const auto &less,
                             const unsigned int n_cells) {
      std::vector<double> result(n_cells);
      for (unsigned int cell = 0; cell < n_cells; ++cell)
        for (std::size_t i = 0; i < left.n_values(cell); ++i)
          result[cell] += left.at(cell)[i] * (right.at(cell)[i] - less.at(cell)[i]);
      return result;
    };
    const Components all = {0, discretization.n_components};
    parts.push_back(gather_by_triangles(high.domain(),
                                        products(discretization.view(residual.velocity, all),
                                                 discretization.view(adjoint.velocity, all),
                                                 discretization.view(smooth.velocity, all),
                                                 discretization.mesh.n_owned_cells),
                                        products(discretization.pressure_view(residual.pressure),
                                                 discretization.pressure_view(adjoint.pressure),
                                                 discretization.pressure_view(smooth.pressure),
                                                 discretization.mesh.n_owned_triangles)));
  }
  return parts;
}
} // namespace prismflow
