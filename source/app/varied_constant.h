#pragma once

#include <prismflow/parameters/parameters.h>

namespace prismflow {
/// Throws for `key`, which names a constant to vary, unless there is one that another key uses.
void require_used_constant(const Parameters &parameters, const std::string &key,
                           const std::string &name);

/// Those that are defined through it then follow.
void set_constant(Parameters &parameters, const std::string &name, double value);
} // namespace prismflow
