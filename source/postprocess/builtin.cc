#include "builtin.h"

namespace prismflow {
std::vector<PostprocessorKind> builtin_postprocessors() {
  return {
      error_norms_kind(),   error_estimate_kind(),     fields_kind(),          probes_kind(),
      forces_kind(),        force_coefficients_kind(), heat_flux_kind(),       lines_kind(),
      averages_kind(),      enstrophy_kind(),          stream_function_kind(), mesh_views_kind(),
      driving_force_kind(), scalar_totals_kind(),      flow_rates_kind(),      profiles_kind(),
      table_use_kind(),     adapted_mesh_kind(),       bodies_kind()};
}
} // namespace prismflow
