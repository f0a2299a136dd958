#include "stepping/field_units.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
std::vector<double> field_units(const SlabEquations &equations, const Vector &deviation) {
  const DataScales &scales = equations.domain.scales();
  std::vector<double> units;
  equations.field_norms(deviation, units);
  for (std::size_t f = 0; f < units.size(); ++f) {
    // The velocity's typical size counts the initial one, which here is only a guess.
    const double least = f == 0 ? std::max(scales.boundary_speed, 0.1 * scales.driven_speed) : 0;
    units[f] = std::max(units[f] / std::sqrt(equations.domain.mesh().area),
                        least > 0 ? least : scales.fields[f].typical);
  }
  return units;
}

std::vector<double> component_units(const Discretization &discretization,
                                    const std::vector<double> &units) {
  std::vector<double> result;
  for (std::size_t f = 0; f < units.size(); ++f)
    result.resize(result.size() + discretization.fields[f].components.count, units[f]);
  return result;
}

double largest_in_units(const Discretization &discretization, const std::vector<double> &units,
                        const double *fields) {
  const Layout &layout = discretization.velocity_layout();
  double largest = 0;
  for (std::size_t f = 0; f < units.size(); ++f) {
    const FieldView field(layout, discretization.n_components, discretization.fields[f].components,
                          fields, layout.n_nodes() * discretization.n_components);
    for (unsigned int cell = 0; cell < field.n_cells(); ++cell)
      largest = std::max(largest, kernels::largest_magnitude(field.at(cell), field.n_values(cell)) /
                                      units[f]);
  }
  return discretization.communicator.max(largest);
}

double slowest_diffusion_time(const Domain &domain) {
  double diffusivity = domain.problem().viscosity;
  for (const Scalar &scalar : domain.scalars())
    diffusivity = std::min(diffusivity, scalar.diffusivity);
  return domain.mesh().area / diffusivity;
}
} // namespace prismflow
