#pragma once

#include <prismflow/grid/staggered_mesh.h>
#include <prismflow/problem/problem.h>

namespace prismflow {
/// Makes the problem's `start` a part of its initial velocity and of the scalars' initial values,
/// and says so in `notes`. Throws an InputError if it lies elsewhere than the mesh.
void adopt_start(const StaggeredMesh &whole, Problem &problem, std::vector<Scalar> &scalars,
                 std::vector<std::string> &notes);
} // namespace prismflow
