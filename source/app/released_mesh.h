#pragma once

#include <prismflow/base/archive.h>
#include <prismflow/parameters/parameters.h>

namespace prismflow {
/// Marks a checkpoint whose mesh is made as in version 1.0.
void save_mesh_compatibility(const Parameters &parameters, Archive &archive);

/// Sets Mesh/Compatibility if version 1.0 began the run that is to be resumed. Collective.
void restore_mesh_compatibility(Parameters &parameters, std::vector<std::string> &notes);
} // namespace prismflow
