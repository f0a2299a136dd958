#pragma once

#include <prismflow/parameters/parameters.h>

namespace prismflow {
void declare_body_parameters(Parameters &parameters);
void read_body_parameters(const Parameters &parameters, Problem &problem);
} // namespace prismflow
