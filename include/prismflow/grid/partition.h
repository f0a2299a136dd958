#pragma once

#include <prismflow/base/communicator.h>
#include <prismflow/grid/staggered_mesh.h>

namespace prismflow {
/**
 * Puts the triangles in the order of p4est's space-filling curve through their centroids. The order
 * does not depend on the number of ranks; checkpoints rely on it.
 */
void sort_along_curve(TriangleMesh &mesh);

/**
 * Lets p4est cut a sorted mesh into pieces of equal work: a quadtree with a leaf for each centroid,
 * weighted by the triangle's dual cells. Returns each rank's first triangle, and then their number.
 */
std::vector<unsigned int> partition_along_curve(const TriangleMesh &mesh,
                                                const StaggeredMesh &staggered,
                                                const Communicator &communicator);
} // namespace prismflow
