#include "operators/viscous_stress.h"

#include <prismflow/operators/transport.h>

#include <algorithm>

namespace prismflow {
void Transport::find_coefficients(const unsigned int component, const bool with_frozen,
                                  kernels::PointCoefficients &result) const {
  assert(component < terms.n_components && (!with_frozen || !frozen.empty()));
  const kernels::TransportTerms used = terms_with(true, nullptr);
  cells.find_coefficients(used, component, with_frozen ? frozen.data() : nullptr, result);
  const std::size_t row = kernels::trace_row(n_points), component_size = 2 * row * terms.n_times;
  const double diffusivity = used.diffusivity_of(component);
  for (std::size_t q = 0; hoop && hoop->acts_on(component) && q < result.cells.size(); ++q)
    result.cells[q].reaction = static_cast<float>(diffusivity * hoop->point_weights()[q]);

  // The fluxes of kernels::interior_fluxes, which look the same from either side.
  for (std::size_t f = 0; f < faces.size(); ++f)
    for (std::size_t i = 0; i < n_points; ++i) {
      const double *geometry = &face_geometry[f * 3 * row + i], weight = geometry[0];
      std::array<double, 2> speeds = {};
      for (std::size_t side = 0; with_frozen && side < 2; ++side) {
        const double *w = &frozen_traces[faces[f].slots[side] * slot_size() + i];
        speeds[side] = geometry[row] * w[0] + geometry[2 * row] * w[component_size];
      }
      const double damping =
          0.5 * terms.speed_factor * std::max(std::abs(speeds[0]), std::abs(speeds[1])) +
          diffusivity * faces[f].penalty;
      const auto by_slope = static_cast<float>(0.5 * diffusivity * weight),
                 symmetry = terms.symmetric ? by_slope : 0;
      for (std::size_t side = 0; side < (f < n_inner_faces ? 2U : 1U); ++side) {
        const double half = side == 0 ? 0.5 : -0.5, own = terms.skew ? 0 : speeds[side],
                     other = terms.skew ? 0.5 * (speeds[0] + speeds[1]) : speeds[1 - side];
        auto &point = result.faces[faces[f].slots[side] * n_points + i];
        point.own = {static_cast<float>(weight * (half * own + damping)), -by_slope, -symmetry};
        point.other = {static_cast<float>(weight * (half * other - damping)), by_slope, symmetry};
      }
    }

  // Those on the boundary are linear point by point, so a unit value and a unit slope show them.
  for (const BoundaryFace &face : boundary) {
    double *probe = &traces[slot_of(face)], *own = probe + component * component_size;
    auto *points = &result.faces[slot_of(face) / slot_size() * n_points];
    for (const bool is_slope : {false, true}) {
      std::fill_n(probe, slot_size(), 0.);
      std::fill_n(own + (is_slope ? row : 0), n_points, 1.);
      boundary_fluxes(face, used, nullptr, with_frozen ? &frozen_traces[slot_of(face)] : nullptr,
                      probe);
      for (std::size_t i = 0; i < n_points; ++i)
        if (is_slope)
          points[i].own.by_slope = static_cast<float>(own[i]);
        else
          points[i].own = {static_cast<float>(own[i]), 0, static_cast<float>(own[row + i])};
    }
  }
  if (varying && varying->acts_on(component))
    varying->add_coefficients(component, result);
}
} // namespace prismflow
