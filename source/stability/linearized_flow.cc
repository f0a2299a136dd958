#include "stability/linearized_flow.h"
#include "operators/viscous_stress.h"
#include "stepping/field_units.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
/// The largest change of a field, in its unit.
constexpr double central_step = 1e-6;
} // namespace

LinearizedFlow::LinearizedFlow(const FlowSolver &solver, std::function<void()> on_progress)
    : equations(solver.equations()), on_progress(std::move(on_progress)),
      units(field_units(equations, solver.deviation().velocity)),
      diffusivity(solver.domain().problem().viscosity), base(solver.deviation().velocity),
      nearby(base), terms(base) {
  if (ViscousStress *stress = equations.transport.stress()) {
    stress->linearize(equations.data.boundary_values().data(), base.data(), true);
    diffusivity = stress->range().greatest;
  }
  for (const Scalar &scalar : solver.domain().scalars())
    diffusivity = std::max(diffusivity, scalar.diffusivity);
  // This gives the local terms their means.
  equations.sum_linearized_terms(base, terms);
}

void LinearizedFlow::apply(const double *x, double *y, const bool is_local) const {
  const double largest = largest_in_units(equations.discretization, units, x),
               epsilon = largest > 0 ? central_step / largest : 1;
  for (const double sign : {1, -1}) {
    const std::array<double, 2> factors = {1, sign * epsilon};
    const std::array<const double *, 2> parts = {base.data(), x};
    kernels::sum_up(factors.data(), parts.data(), 2, nearby.data(), nearby.size());
    equations.sum_linearized_terms(nearby, terms, is_local);
    kernels::combine(sign / (2 * epsilon), terms.data(), sign > 0 ? 0 : 1, y, terms.size());
  }
}

std::vector<double> LinearizedFlow::local_rates() const {
  const Discretization &discretization = equations.discretization;
  const StaggeredMesh &mesh = discretization.mesh;
  const std::size_t n = discretization.n_components;
  // Away from the boundary, a uniform perturbation is neither carried nor diffused.
  std::vector<double> matrices(mesh.n_owned_cells * n * n);
  Vector uniform(base.size()), image(base.size());
  for (unsigned int from = 0; from < n; ++from) {
    std::fill(uniform.begin(), uniform.end(), 0.);
    const auto component = discretization.view(uniform, {from, 1});
    for (unsigned int cell = 0; cell < component.n_cells(); ++cell)
      std::fill_n(component.at(cell), component.n_values(cell), 1.);
    apply(uniform.data(), image.data(), true);
    equations.mass.apply_inverse(n, 1, image.data(), image.data());
    for (unsigned int to = 0; to < n; ++to) {
      const auto result = discretization.view(image, {to, 1});
      for (unsigned int cell = 0; cell < result.n_cells(); ++cell)
        matrices[(cell * n + to) * n + from] =
            std::abs(std::reduce(result.at(cell), result.at(cell) + result.n_values(cell))) /
            static_cast<double>(result.n_values(cell));
    }
  }
  std::vector<double> rates(mesh.n_owned_cells);
  for (unsigned int cell = 0; cell < rates.size(); ++cell)
    for (std::size_t i = 0; !mesh.cells[cell].at_boundary() && i < n; ++i)
      for (std::size_t j = 0; j <= i; ++j) {
        const double there = matrices[(cell * n + i) * n + j],
                     back = matrices[(cell * n + j) * n + i];
        // Fields of different units couple at the geometric mean, as in the buoyancy frequency.
        rates[cell] =
            std::max(rates[cell], i < velocity_components.count ? std::max(there, back)
                                                                : std::sqrt(there * back));
      }
  return rates;
}

double LinearizedFlow::fast_rate() const {
  const StaggeredMesh &mesh = equations.discretization.mesh;
  const std::vector<double> rates = local_rates();
  // A ratio of moments overlooks both a wide calm region and a singular corner.
  std::array<double, 2> moments = {};
  for (unsigned int cell = 0; cell < rates.size(); ++cell) {
    moments[0] += mesh.cells[cell].area * std::pow(rates[cell], 2);
    moments[1] += mesh.cells[cell].area * std::pow(rates[cell], 3);
  }
  equations.domain.communicator.sum(moments.data(), moments.size());
  std::vector<double> norms;
  equations.field_norms(base, norms);
  const double wavenumber = 2 * M_PI / mesh.box.diameter(),
               speed = equations.domain.problem().convection ? norms[0] / std::sqrt(mesh.area) : 0;
  return std::max({moments[0] > 0 ? moments[1] / moments[0] : 0, 2 * wavenumber * speed,
                   4 * M_PI * M_PI / slowest_diffusion_time(equations.domain)});
}
} // namespace prismflow
