#include "simd.h"

#include <prismflow/kernels/transport.h>

#include <algorithm>

namespace prismflow::kernels {
namespace {
template <std::size_t row>
void fluxes_of_rows(const TransportTerms terms, const InteriorFace *faces,
                    const std::size_t n_faces, const double *geometry, const double *advection,
                    double *traces, double *jumps) {
  constexpr std::size_t width = std::min<std::size_t>(n_lanes<double>, row % 8 == 0 ? 8 : 4);
  using P = Pack<double, width>;
  const auto larger = [](const P a, const P b) { return a > b ? a : b; };
  const std::size_t field_size = 2 * row, component_size = terms.n_times * field_size;
  std::array<P, max_components> squares;
  std::fill_n(squares.begin(), terms.n_components, P{});
  for (std::size_t f = 0; f < n_faces; ++f, geometry += 3 * row) {
    const InteriorFace face = faces[f];
    for (std::size_t i = 0; i < row; i += width) {
      const P weight = load<P>(geometry + i), nx = load<P>(geometry + row + i),
              ny = load<P>(geometry + 2 * row + i);
      for (unsigned int k = 0; k < terms.n_times; ++k) {
        std::array<std::size_t, 2> at;
        std::array<P, 2> normal_speed = {};
        for (std::size_t side = 0; side < 2; ++side) {
          at[side] = (std::size_t(face.slots[side]) * terms.n_fields() + k) * field_size + i;
          if (advection != nullptr)
            normal_speed[side] = nx * load<P>(advection + at[side]) +
                                 ny * load<P>(advection + at[side] + component_size);
        }
        const P speed = terms.speed_factor * larger(larger(normal_speed[0], -normal_speed[0]),
                                                    larger(normal_speed[1], -normal_speed[1]));
        for (unsigned int c = 0; c < terms.n_components; ++c) {
          double *here = traces + at[0] + c * component_size,
                 *there = traces + at[1] + c * component_size;
          const double shift = terms.shift_of(face.slots[0] / 4, c, k),
                       diffusivity = terms.diffusivity_of(c);
          const P a = load<P>(here) - shift, b = load<P>(there) - shift, jump = a - b;
          const P mean_slope = 0.5 * (load<P>(here + row) - load<P>(there + row));
          const P damping = 0.5 * speed * jump + diffusivity * (face.penalty * jump - mean_slope);
          const P symmetry = (terms.symmetric ? -0.5 * diffusivity : 0.) * weight * jump;
          // In the skew form each side sees only what the mean speed carries on the other.
          const P mean_speed = 0.5 * (normal_speed[0] + normal_speed[1]),
                  carried = normal_speed[0] * a + normal_speed[1] * b;
          store(weight * (0.5 * (terms.skew ? mean_speed * b : carried) + damping), here);
          store(-weight * (0.5 * (terms.skew ? mean_speed * a : carried) + damping), there);
          store(symmetry, here + row);
          store(-symmetry, there + row);
          squares[c] += face.jump_weight * weight * jump * jump;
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
    fluxes_of_rows<4 * quarter()>(terms, faces, n_faces, geometry, advection, traces, jumps);
  });
}
} // namespace prismflow::kernels
