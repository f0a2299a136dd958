#pragma once

#include "problem/data_survey.h"

namespace prismflow {
/// Each offset is a median of the data at t = 0. That is exact for a constant, moves with a shift
/// of the data, and ignores what is local.
Offsets find_offsets(const Domain &domain, const StaggeredMesh &whole);

/// The one place where scales come from the data. The domain has its offsets.
DataScales find_scales(const Domain &domain);

/// The size at which a function of this role would matter as much as all the data do.
double scale_of(const Domain &domain, const GivenFunction &function);
} // namespace prismflow
