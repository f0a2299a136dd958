#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>

namespace prismflow {
/// Whether mpirun, srun or the like started this process. A batch script alone is no launcher.
inline bool is_launched() {
  const std::array<const char *, 4> marks = {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK",
                                             "SLURM_STEP_ID"};
  return std::any_of(marks.begin(), marks.end(),
                     [](const char *name) { return std::getenv(name) != nullptr; });
}

/// Whether a signal to stop will be followed by a kill, however long the step takes.
inline bool has_grace_period() { return is_launched() || std::getenv("SLURM_JOB_ID") != nullptr; }
} // namespace prismflow
