#pragma once

#include <prismflow/operators/mass.h>

namespace prismflow {
/// Carries vectors of one time node to another discretization on the same mesh, by interpolation.
/// Each component keeps its integral over each cell, so what the equations conserve is kept.
Vector transfer_velocity(const Discretization &from, const VelocityMass &from_mass,
                         const Vector &velocity, const Discretization &to,
                         const VelocityMass &to_mass);
Vector transfer_pressure(const Discretization &from, const Vector &pressure,
                         const Discretization &to);
} // namespace prismflow
