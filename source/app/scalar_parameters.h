#pragma once

#include <prismflow/parameters/parameters.h>

namespace prismflow {
/// Those of the temperature and of each "Scalar NAME", but for the keys of the terms.
void declare_scalar_parameters(Parameters &parameters);
void read_scalar_parameters(const Parameters &parameters, Problem &problem);
} // namespace prismflow
