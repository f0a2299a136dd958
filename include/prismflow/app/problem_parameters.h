#pragma once

#include <prismflow/parameters/parameters.h>

namespace prismflow {
void declare_problem_parameters(Parameters &parameters);

/// Reads the mesh too, and makes its path in the parameters absolute. Adds to `notes` what the user
/// should know.
Problem read_problem(Parameters &parameters, const Communicator &communicator,
                     std::vector<std::string> &notes);
} // namespace prismflow
