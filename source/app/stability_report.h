#pragma once

#include <prismflow/analysis/adaptive_flow.h>
#include <prismflow/io/output_directory.h>
#include <prismflow/io/summary.h>

namespace prismflow {
/// These do nothing unless the flow has finished with modes. Collective.
void write_modes(const AdaptiveFlow &flow, const OutputDirectory &output);
void summarize_modes(const AdaptiveFlow &flow, Summary &summary);
void print_modes(const AdaptiveFlow &flow, std::ostream &out);
} // namespace prismflow
