#pragma once

#include "mesh_input/mesh_plane.h"

namespace prismflow {
/// Gives the mesh its groups and inner groups. `vertices` has its vertex for each node that it
/// uses.
void add_groups(const MeshElements &elements, const MeshPlane &plane,
                const std::unordered_map<std::size_t, unsigned int> &vertices, TriangleMesh &mesh,
                std::vector<std::string> &notes);

/**
 * Drops the cells outside the regions with these names or numbers. With no names it keeps all, and
 * says which regions there are if they differ.
 */
void choose_regions(MeshElements &elements, const std::vector<std::string> &names,
                    std::vector<std::string> &notes, std::vector<std::string> &warnings);
} // namespace prismflow
