#pragma once

#include <prismflow/problem/domain.h>

namespace prismflow {
/// See Domain::mean_directions. Throws an InputError if there is no such direction.
std::vector<Vec2> find_mean_directions(const Problem &problem, const StaggeredMesh &whole);

/// Throws an InputError if the mean velocity at this time has a part that no force can hold.
void require_mean_along(const Domain &domain, double time);
} // namespace prismflow
