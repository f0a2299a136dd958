#pragma once

#include <prismflow/flow/flow_solver.h>

namespace prismflow {
/// For a converged steady state on a mesh as given: a sentence if outputs are more than about 2%
/// uncertain. Collective.
std::vector<std::string> doubts_about_outputs(const FlowSolver &solver);
} // namespace prismflow
