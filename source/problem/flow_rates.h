#pragma once

#include <prismflow/problem/domain.h>

namespace prismflow {
/// The velocity of the fully developed profile that carries the flow rate of one of the domain's
/// conditions: see doc/input.md. Adds to `warnings` what may not be meant.
VectorField developed_inflow(const Domain &domain, const StaggeredMesh &whole,
                             const BoundaryCondition &condition,
                             std::vector<std::string> &warnings);
} // namespace prismflow
