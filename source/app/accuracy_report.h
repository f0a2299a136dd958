#pragma once

#include <prismflow/analysis/adaptive_flow.h>
#include <prismflow/io/summary.h>

namespace prismflow {
/// Adds the flow's estimates and warnings to a summary that has those of the fields.
void summarize_accuracy(const AdaptiveFlow &flow, Summary &summary);
} // namespace prismflow
