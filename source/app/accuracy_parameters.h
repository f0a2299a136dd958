#pragma once

#include <prismflow/parameters/parameters.h>

namespace prismflow {
void declare_accuracy_parameters(Parameters &parameters);

/// Also chooses the Space degree for the tolerance, unless that is set.
void read_accuracy_parameters(Parameters &parameters, Problem &problem);
} // namespace prismflow
