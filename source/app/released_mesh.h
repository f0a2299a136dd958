#pragma once

#include <prismflow/base/archive.h>
#include <prismflow/parameters/parameters.h>
#include <prismflow/problem/problem.h>

namespace prismflow {
/// Marks a checkpoint whose mesh is made as in version 1.0.
void save_mesh_compatibility(const Parameters &parameters, Archive &archive);

/// Sets Mesh/Compatibility if version 1.0 began the run that is to be resumed. Collective.
void restore_mesh_compatibility(Parameters &parameters, std::vector<std::string> &notes);

/// Version 1.0 chose the lower degree for the pressure on more meshes. A run that is resumed keeps
/// it. Collective.
void restore_pressure_degree(const Parameters &parameters, Problem &problem,
                             std::vector<std::string> &notes);
} // namespace prismflow
