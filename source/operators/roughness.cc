#include <prismflow/operators/transport.h>

#include <algorithm>

namespace prismflow {
void Transport::measure_roughness(const double *data, const double *u,
                                  std::vector<Roughness> &result) const {
  const unsigned int n_components = terms.n_components, k = terms.n_times - 1,
                     n_owned = pieces.size();
  const std::size_t row = kernels::trace_row(n_points);
  cells.evaluate_traces(terms_with(false, nullptr), u, traces.data());
  exchange->update(traces.data());
  const auto trace = [&](const std::size_t slot, const unsigned int c, const std::size_t i) {
    return traces[slot * slot_size() + 2 * row * (c * terms.n_times + k) + i];
  };
  const auto velocity = [&](const std::size_t slot, const std::size_t i) {
    return Vec2{trace(slot, 0, i), trace(slot, 1, i)};
  };
  result.assign(std::size_t(n_owned) * n_components, {});

  for (std::size_t f = 0; f < faces.size(); ++f) {
    const auto [here, there] = faces[f].slots;
    const double *weights = &face_geometry[f * 3 * row];
    // A face between ranks has half the weight on each.
    const bool is_shared = f >= n_inner_faces;
    for (unsigned int c = 0; c < n_components; ++c) {
      double squares = 0, dissipation = 0;
      for (std::size_t i = 0; i < n_points; ++i) {
        const Vec2 normal = {weights[row + i], weights[2 * row + i]};
        const double jump = trace(here, c, i) - trace(there, c, i),
                     speed = std::max(std::abs(dot(velocity(here, i), normal)),
                                      std::abs(dot(velocity(there, i), normal)));
        squares += weights[i] * jump * jump;
        dissipation += 0.5 * terms.speed_factor * speed * weights[i] * jump * jump;
      }
      for (unsigned int side = 0; side < (is_shared ? 1U : 2U); ++side) {
        Roughness &own = result[faces[f].slots[side] / 4 * n_components + c];
        own.inner += (is_shared ? 1 : 0.5) * faces[f].jump_weight * squares;
        own.dissipation += 0.5 * dissipation;
      }
    }
  }

  for (std::size_t e = 0; e < boundary.size(); ++e) {
    const BoundaryFace &face = boundary[e];
    const DualCell &cell = discretization.mesh.cells[face.edge.cell];
    const std::size_t slot = slot_of(face) / slot_size();
    const auto given = [&](const unsigned int c, const std::size_t i) {
      return data[((e * n_components + c) * terms.n_times + k) * n_points + i];
    };
    for (std::size_t i = 0; i < n_points; ++i) {
      const auto add = [&](const unsigned int c, const double jump) {
        result[face.edge.cell * n_components + c].at_boundary += cell.area / cell.perimeter /
                                                                 static_cast<double>(n_points) *
                                                                 face.edge.weights[i] * jump * jump;
      };
      // Without diffusion, a value holds only where fluid enters.
      const Vec2 normal = face.edge.normals[i], beyond = {given(0, i), given(1, i)},
                 jump = velocity(slot, i) - beyond;
      const bool enters = dot(face.rule.is_open ? velocity(slot, i) : beyond, normal) < 0,
                 holds_whole = face.rule.velocity == FluxRule::given_velocity &&
                               (enters || diffusivities[0] > 0);
      for (unsigned int d = 0; d < velocity_components.count; ++d)
        add(d, holds_whole ? jump[d] : face.rule.is_open ? 0 : dot(jump, normal) * normal[d]);
      for (unsigned int s = 0, c = scalar_component(0).first; c < n_components; ++s, ++c)
        if (face.rule.has_given_value(s) && (enters || diffusivities[c] > 0))
          add(c, trace(slot, c, i) - given(c, i));
    }
  }
}
} // namespace prismflow
