#pragma once

#include <prismflow/parameters/parameters.h>

namespace prismflow {
void declare_stability_parameters(Parameters &parameters);
/// Modes make the run a steady one.
void read_stability_parameters(Parameters &parameters, Problem &problem);
} // namespace prismflow
