#pragma once

#include <prismflow/problem/domain.h>

namespace prismflow {
/// An estimate for the Laplacian of this field: from the diameter, or from the width between the
/// boundaries where the field is given. Collective.
double lowest_eigenvalue(const Domain &domain, std::size_t field);

/**
 * How viscosity holds back the disturbances of a flow of speed U. One of size l grows at most at
 * the rate U / l - c nu / l^2, and none is wider than the domain.
 */
class ViscousDamping {
public:
  /// Collective.
  explicit ViscousDamping(const Domain &domain);

  /// The Reynolds number, over that below which every disturbance decays.
  double supercriticality(double speed) const;
  /// The inverse of the largest rate at any size; infinite if none grows.
  double growth_time(double speed) const;

private:
  double width;
  /// c nu, with the least diffusivity of the fields that move the fluid.
  double damping;
};
} // namespace prismflow
