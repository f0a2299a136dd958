#pragma once

#include <prismflow/problem/domain.h>

namespace prismflow {
/// The sentences on a value of Problem::varying_viscosity that is negative or not finite.
std::string viscosity_complaint(const Domain &domain, double value, Vec2 point, double time,
                                const double *state);

struct ExpectedViscosity {
  double typical;
  double least;
};

/// Over the initial state, the given values, and the shear rates that the domain's scales suggest.
/// Throws an InputError if the law fails for the fluid at rest.
ExpectedViscosity expected_viscosity(const Domain &domain);
} // namespace prismflow
