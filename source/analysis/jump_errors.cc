#include "analysis/jump_errors.h"

namespace prismflow {
std::vector<double> field_sizes(const FlowSolver &solver, const bool is_about_mean) {
  const SlabEquations &equations = solver.equations();
  std::vector<double> sizes, squares = equations.integrals(solver.deviation().velocity);
  equations.field_norms(solver.deviation().velocity, sizes);
  for (double &integral : squares)
    integral *= integral / solver.domain().mesh().area;
  for (std::size_t f = is_about_mean ? 0 : 1; f < sizes.size(); ++f)
    sizes[f] = std::sqrt(
        std::max(0., sizes[f] * sizes[f] -
                         equations.discretization.fields[f].components.sum(squares.data())));
  if (equations.discretization.has_swirl())
    sizes.back() = sizes.front();
  return sizes;
}

JumpErrors::JumpErrors(const FlowSolver &solver, const std::vector<double> &units)
    : inner(solver.domain().mesh().n_owned_cells), at_boundary(inner) {
  const SlabEquations &equations = solver.equations();
  const Discretization &discretization = equations.discretization;
  std::vector<Transport::Roughness> roughness;
  equations.transport.measure_roughness(equations.data.boundary_values().data(),
                                        solver.deviation().slab.velocity.data(), roughness);
  for (std::size_t f = 0; f < units.size(); ++f) {
    const Components own = discretization.fields[f].components;
    const double factor = std::pow(jump_factor / units[f], 2);
    for (std::size_t cell = 0; cell < inner.size(); ++cell)
      for (unsigned int c = own.first; c < own.first + own.count; ++c) {
        inner[cell] += factor * roughness[cell * discretization.n_components + c].inner;
        at_boundary[cell] += factor * roughness[cell * discretization.n_components + c].at_boundary;
      }
  }
}
} // namespace prismflow
