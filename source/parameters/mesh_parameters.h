#pragma once

#include <prismflow/parameters/parameters.h>

namespace prismflow {
void declare_mesh_parameters(Parameters &parameters);

/// Reads the mesh into a problem whose other members are set, and makes its path in the parameters
/// absolute. Adds to `notes` what the user should know.
void read_mesh_parameters(Parameters &parameters, const Communicator &communicator,
                          Problem &problem, std::vector<std::string> &notes);
} // namespace prismflow
