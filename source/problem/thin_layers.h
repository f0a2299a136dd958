#pragma once

#include <prismflow/base/communicator.h>
#include <prismflow/grid/staggered_mesh.h>

namespace prismflow {
/// On a triangle with a larger aspect ratio, the velocity barely sees some modes of the pressure.
constexpr double thin_aspect_ratio = 40;

/**
 * Whether the mesh had more than a few such triangles before its refinements. The sweeps find a few
 * weak modes at little cost, but not those of whole layers. Collective.
 */
bool has_thin_layers(const StaggeredMesh &mesh, unsigned int refinements,
                     const Communicator &communicator);
} // namespace prismflow
