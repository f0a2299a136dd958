#pragma once

#include <prismflow/postprocess/postprocessor.h>

namespace prismflow {
/// The end of a table's header: a column for each scalar.
inline std::string scalar_columns(const Domain &domain) {
  std::string columns;
  for (const Scalar &scalar : domain.scalars())
    columns += "," + scalar.name;
  return columns;
}

PostprocessorKind adapted_mesh_kind();
PostprocessorKind bodies_kind();
PostprocessorKind averages_kind();
PostprocessorKind driving_force_kind();
PostprocessorKind enstrophy_kind();
PostprocessorKind error_estimate_kind();
PostprocessorKind error_norms_kind();
PostprocessorKind fields_kind();
PostprocessorKind flow_rates_kind();
PostprocessorKind force_coefficients_kind();
PostprocessorKind forces_kind();
PostprocessorKind heat_flux_kind();
PostprocessorKind lines_kind();
PostprocessorKind mesh_views_kind();
PostprocessorKind probes_kind();
PostprocessorKind profiles_kind();
PostprocessorKind scalar_totals_kind();
PostprocessorKind stream_function_kind();
PostprocessorKind table_use_kind();
} // namespace prismflow
