#pragma once

#include <prismflow/postprocess/postprocessor.h>

namespace prismflow {
/**
 * The whole program: starts MPI, does what the command line asks, and returns the exit status.
 * A `main` of one's own can add postprocessors: `run_program(argc, argv,
 * {PostprocessorKind::of<Mine>()})`.
 */
int run_program(int argc, char **argv,
                const std::vector<PostprocessorKind> &more_postprocessors = {});
} // namespace prismflow
