#pragma once

#include <prismflow/equations/slab_equations.h>

namespace prismflow {
/// For each field of a steady deviation, a positive size against which its changes are measured.
/// Collective.
std::vector<double> field_units(const SlabEquations &equations, const Vector &deviation);

/// The same for each component.
std::vector<double> component_units(const Discretization &discretization,
                                    const std::vector<double> &units);

/// The largest value of a velocity vector at one instant, each field in its unit. Collective.
double largest_in_units(const Discretization &discretization, const std::vector<double> &units,
                        const double *fields);

/// The time of the slowest diffusion.
double slowest_diffusion_time(const Domain &domain);
} // namespace prismflow
