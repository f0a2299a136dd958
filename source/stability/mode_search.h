#pragma once

#include "stability/linearized_flow.h"

#include <prismflow/stability/spectrum.h>

namespace prismflow {
/// For an eigenvalue, an error that is good enough before it has converged.
using AllowedError = std::function<double(std::complex<double>)>;

/// The least stable modes, or those that the problem wants near a value; with no adjoints. All
/// functions here are collective, and throw a RunFailure if they find nothing.
Spectrum search_modes(const LinearizedFlow &flow, unsigned int n_modes);

/// The mode that a shape of a similar flow becomes in this one, where it was found at this shift.
Mode follow_mode(const LinearizedFlow &flow, const ComplexSolution &shape,
                 std::complex<double> shift, const AllowedError &allowed_error);

/// Gives modes their adjoints, unless they have them.
void add_adjoints(const LinearizedFlow &flow, Mode *modes, std::size_t n_modes);
} // namespace prismflow
