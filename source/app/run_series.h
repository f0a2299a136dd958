#pragma once

#include <prismflow/app/command_line.h>
#include <prismflow/app/mpi_session.h>

namespace prismflow {
/// Checks or runs the case, or each case of a study in turn. `started` is when the program did.
Outcome run_series(const CommandLine &command, const Parameters &parameters,
                   const std::vector<PostprocessorKind> &kinds, MpiSession &session,
                   std::ostream &out, double started);
} // namespace prismflow
