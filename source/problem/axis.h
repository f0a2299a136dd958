#pragma once

#include <prismflow/problem/problem.h>

namespace prismflow {
/**
 * Moves the edges on y = 0 into a group of their own, and adds a condition for it to the problem.
 * Throws an InputError with the place if the mesh crosses the axis, if a condition names it, or if
 * the data have a radial velocity or a swirl on it.
 */
void claim_axis(TriangleMesh &mesh, Problem &problem, std::vector<std::string> &notes);
} // namespace prismflow
