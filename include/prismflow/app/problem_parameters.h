#pragma once

#include <prismflow/parameters/parameters.h>

namespace prismflow {
void declare_problem_parameters(Parameters &parameters);

/// Reads the mesh, the tables and the flow to start from too, and makes their paths in the
/// parameters absolute. Adds to `notes` what the user should know. `kept_start` is the flow that a
/// run which is being resumed began with.
Problem read_problem(Parameters &parameters, const Communicator &communicator,
                     std::vector<std::string> &notes,
                     const std::shared_ptr<const StoredFlow> &kept_start = {});
} // namespace prismflow
