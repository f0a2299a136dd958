#include "simd.h"

#include <prismflow/kernels/transport.h>

#include <algorithm>

namespace prismflow::kernels {
namespace {
template <std::size_t row, bool skew>
void fluxes_of_rows(const TransportTerms terms, const InteriorFace *faces,
                    const std::size_t n_faces, const double *geometry, const double *advection,
                    double *traces, double *jumps) {
  constexpr std::size_t width = std::min<std::size_t>(n_lanes<double>, row % 8 == 0 ? 8 : 4),
                        field_size = 2 * row;
  using P = Pack<double, width>;
  const auto larger = [](const P a, const P b) { return a > b ? a : b; };
  const std::size_t component_size = terms.n_times * field_size,
                    slot_size = terms.n_components * component_size;
  const double symmetry_factor = terms.symmetric ? -0.5 : 0;
  std::array<P, max_components> squares, diffusivities;
  for (unsigned int c = 0; c < terms.n_components; ++c) {
    squares[c] = P{};
    diffusivities[c] = P{} + terms.diffusivity_of(c);
  }
  // Shifts are indexed by component and time node, within a piece.
  const std::size_t shift_step = terms.shifts != nullptr ? terms.n_times : 1,
                    shift_time_step = terms.shifts != nullptr ? 1 : 0;
  for (std::size_t f = 0; f < n_faces; ++f, geometry += 3 * row) {
    const InteriorFace face = faces[f];
    const double *shifts =
        terms.shifts != nullptr
            ? terms.shifts + std::size_t(terms.pieces[face.slots[0] / 4]) * terms.n_fields()
            : terms.shift.data();
    for (std::size_t i = 0; i < row; i += width) {
      const P weight = load<P>(geometry + i), half_weight = 0.5 * weight,
              nx = half_weight * load<P>(geometry + row + i),
              ny = half_weight * load<P>(geometry + 2 * row + i), penalty = face.penalty * weight,
              symmetry_weight = symmetry_factor * weight, jump_weight = face.jump_weight * weight;
      std::array<std::size_t, 2> at = {face.slots[0] * slot_size + i,
                                       face.slots[1] * slot_size + i};
      for (unsigned int k = 0; k < terms.n_times; ++k, at[0] += field_size, at[1] += field_size) {
        // Half of the volume that each side's velocity carries.
        std::array<P, 2> flow = {};
        for (std::size_t side = 0; advection != nullptr && side < 2; ++side)
          flow[side] = nx * load<P>(advection + at[side]) +
                       ny * load<P>(advection + at[side] + component_size);
        const P upwinding = terms.speed_factor *
                            larger(larger(flow[0], flow[1]), larger(-flow[0], -flow[1])),
                mean_flow = 0.5 * (flow[0] + flow[1]);
        double *here = traces + at[0], *there = traces + at[1];
        for (unsigned int c = 0; c < terms.n_components;
             ++c, here += component_size, there += component_size) {
          const double shift = shifts[c * shift_step + k * shift_time_step];
          const P a = load<P>(here) - shift, b = load<P>(there) - shift, jump = a - b;
          const P slopes = load<P>(here + row) - load<P>(there + row);
          const P damping =
              upwinding * jump + diffusivities[c] * (penalty * jump - half_weight * slopes);
          const P symmetry = diffusivities[c] * symmetry_weight * jump;
          // In the skew form each side sees only what the mean speed carries on the other.
          const P leaving = skew ? mean_flow * b + damping : flow[0] * a + flow[1] * b + damping;
          store(leaving, here);
          store(skew ? -(mean_flow * a) - damping : -leaving, there);
          store(symmetry, here + row);
          store(-symmetry, there + row);
          squares[c] += jump_weight * jump * jump;
        }
      }
    }
  }
  for (unsigned int c = 0; c < terms.n_components; ++c)
    for (std::size_t lane = 0; lane < width; ++lane)
      jumps[c] += squares[c][lane];
}
} // namespace

void interior_fluxes(const unsigned int n_points, const TransportTerms &terms,
                     const InteriorFace *faces, const std::size_t n_faces, const double *geometry,
                     const double *advection, double *traces, double *jumps) {
  with_constant<1, trace_row(max_nodes_1d) / 4>(trace_row(n_points) / 4, [&](const auto quarter) {
    const auto fluxes =
        terms.skew ? fluxes_of_rows<4 * quarter(), true> : fluxes_of_rows<4 * quarter(), false>;
    fluxes(terms, faces, n_faces, geometry, advection, traces, jumps);
  });
}
} // namespace prismflow::kernels
