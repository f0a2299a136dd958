#pragma once

#include <prismflow/problem/domain.h>

#include <ostream>

namespace prismflow {
/// One line on the size of the problem. Collective.
void print_size(std::ostream &out, const Domain &domain);

/// What `--check` shows: the boundaries, the mesh's quality, the expected memory and steps.
/// Collective.
void print_check(std::ostream &out, const Domain &domain);
} // namespace prismflow
