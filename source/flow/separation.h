#pragma once

#include <prismflow/flow/wall_profile.h>

namespace prismflow {
/// Appends the changes of sign along one connected wall, whose edges each have the points of this
/// rule. A shear below `noise` counts as none. On a cyclic wall, the first edge follows the last.
void find_separations(const std::vector<WallPoint> &points, const LineRule &rule, bool is_cyclic,
                      double noise, std::vector<Separation> &found);
} // namespace prismflow
