#pragma once

#include <prismflow/problem/domain.h>

namespace prismflow {
/// Throws an InputError for a setting that does not go with motion, or a body that makes no sense.
void validate_motion(const Problem &problem);

/// Throws one if the motion and the given velocities would change the volume of a closed piece.
void require_kept_volume(const Domain &domain, const StaggeredMesh &whole);

/// A body that is free to turn has its mass at the pivot, so one far outside it is likely a slip.
void warn_of_far_pivots(const Domain &domain, const StaggeredMesh &whole,
                        std::vector<std::string> &warnings);
} // namespace prismflow
