#include "stepping/viscous_damping.h"

#include <algorithm>

namespace prismflow {
namespace {
/// In a channel of width W the strain rate is at most 2 U / W, and the slowest Stokes mode decays
/// at about 40 nu / W^2.
constexpr double stable_reynolds_number = 20;

double least_diffusivity(const Domain &domain) {
  double least = domain.scales().least_viscosity;
  for (const Scalar &scalar : domain.scalars())
    least = norm(scalar.buoyancy) > 0 ? std::min(least, scalar.diffusivity) : least;
  return least;
}
} // namespace

double lowest_eigenvalue(const Domain &domain, const std::size_t field) {
  const StaggeredMesh &mesh = domain.mesh();
  double length = 0;
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
    if (const DualCell &cell = mesh.cells[c]; cell.at_boundary()) {
      const BoundaryType type = domain.condition(cell.patch()).type;
      if (field > 0 ? static_cast<bool>(domain.condition(field - 1, cell.patch()).value)
                    : type == BoundaryType::wall || type == BoundaryType::velocity)
        length += cell.map.length({1, 0}, {0, 1});
    }
  return std::pow(std::max(2 * M_PI / mesh.box.diameter(),
                           M_PI / 2 * domain.communicator.sum(length) / mesh.area),
                  2);
}

ViscousDamping::ViscousDamping(const Domain &domain)
    : width(M_PI / std::sqrt(lowest_eigenvalue(domain, 0))),
      damping(stable_reynolds_number * least_diffusivity(domain)) {}

double ViscousDamping::supercriticality(const double speed) const {
  return damping > 0 ? speed * width / damping : HUGE_VAL;
}

double ViscousDamping::growth_time(const double speed) const {
  const double ratio = supercriticality(speed);
  if (ratio <= 1)
    return HUGE_VAL;
  // The fastest disturbance has the size 2 c nu / U, if that fits.
  return ratio < 2     ? width * width / (damping * (ratio - 1))
         : damping > 0 ? 4 * damping / (speed * speed)
                       : 0;
}
} // namespace prismflow
