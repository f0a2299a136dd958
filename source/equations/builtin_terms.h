#pragma once

#include <prismflow/equations/term.h>

namespace prismflow {
TermKind body_force_kind();
TermKind buoyancy_kind();
TermKind given_pressure_kind();
} // namespace prismflow
