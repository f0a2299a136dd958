#include <prismflow/operators/boundary_fluxes.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The outward flux of one field at one point is `speed * carried + exchange`.
template <typename Value>
struct PointFlux {
  /// What the moving fluid takes across.
  Value carried;
  /// Diffusion, and whatever else the numerical flux adds.
  Value exchange;
  /// What the symmetry term tests.
  Value jump;
};

/// The velocity at one point of a face at one time.
struct PointState {
  Vec2 normal;
  Vec2 velocity;
  Vec2 slope;
  Vec2 given;
  /// The normal speed of the advecting field inside, and of the given velocity.
  double speed;
  double given_speed;
  /// See BoundaryFace::speed_gradients.
  Vec2 speed_gradient;
};

PointFlux<Vec2> momentum_flux(const BoundaryFace &face, const std::size_t point,
                              const kernels::TransportTerms &terms, const PointState &s) {
  const double viscosity = terms.diffusivity_of(0);
  const auto normal_part = [&](const Vec2 v) { return dot(v, s.normal) * s.normal; };
  // The flux that the inner speed carries, which the skew form replaces by the given speed's.
  const double surplus = terms.skew ? 0 : s.speed - s.given_speed;
  const Vec2 jump = s.velocity - s.given;
  switch (face.rule.velocity) {
  case FluxRule::given_velocity: {
    const double rusanov =
        terms.speed_factor * std::max(std::abs(s.speed), std::abs(s.given_speed));
    return {s.given,
            0.5 * ((s.given_speed + rusanov) * jump + surplus * s.velocity) +
                viscosity * (face.penalty * jump - s.slope),
            jump};
  }
  case FluxRule::slip: {
    const Vec2 leak = normal_part(jump);
    // No shear stress means dv_t/dn = curvature v_t - dv_n/ds.
    return {{},
            (surplus + terms.speed_factor * std::abs(s.speed)) * leak +
                viscosity * (face.penalty * leak - normal_part(s.slope) -
                             face.curvature[point] * (s.velocity - normal_part(s.velocity)) +
                             s.speed_gradient),
            leak};
  }
  case FluxRule::open_tangential_guard:
    return {s.velocity,
            std::max(0., -s.speed) * (jump - (1 - face.normal_guard) * normal_part(jump)),
            {}};
  case FluxRule::open_full_guard:
    return {s.velocity, std::max(0., -s.speed) * jump, {}};
  case FluxRule::open:
    break;
  }
  return {s.velocity, {}, {}};
}

/// `datum` is the given value, or else the given inward flux.
PointFlux<double> scalar_flux(const BoundaryFace &face, const bool has_given_value,
                              const double diffusivity, const double speed, const double value,
                              const double slope, const double datum, const double inflow_value) {
  if (!has_given_value)
    return {speed < 0 ? inflow_value : value, -datum, 0};
  return {speed < 0 ? datum : value, diffusivity * (face.penalty * (value - datum) - slope),
          value - datum};
}
} // namespace

void boundary_fluxes(const BoundaryFace &face, const kernels::TransportTerms &terms,
                     const double *data, const double *advection, double *traces, double *totals,
                     double *exchanges) {
  const std::size_t n = face.edge.points.size(), row = kernels::trace_row(n),
                    component = 2 * row * terms.n_times;
  const bool is_slip = face.rule.velocity == FluxRule::slip,
             moves = data != nullptr && !face.mesh_speeds.empty();
  for (unsigned int k = 0; k < terms.n_times; ++k)
    for (std::size_t i = 0; i < n; ++i) {
      const std::size_t at = 2 * row * k + i;
      const double weight = face.edge.weights[i];
      const auto value = [&](const unsigned int c) -> double & {
        return traces[at + c * component];
      };
      const auto slope = [&](const unsigned int c) -> double & {
        return traces[at + c * component + row];
      };
      const auto given = [&](const unsigned int c) {
        return data == nullptr ? 0 : data[(c * terms.n_times + k) * n + i];
      };
      const auto write = [&](const unsigned int c, const double speed,
                             const PointFlux<double> &flux) {
        const double shift = terms.shift_of(face.edge.cell, c, k),
                     total = speed * (flux.carried - shift) + flux.exchange;
        if (totals != nullptr)
          totals[c * terms.n_times + k] += weight * total;
        if (exchanges != nullptr)
          exchanges[(c * terms.n_times + k) * n + i] = weight * flux.exchange;
        // In the skew form the cell's own integral holds half of the inner flux.
        value(c) = weight * (terms.skew ? total - 0.5 * speed * (value(c) - shift) : total);
        slope(c) = terms.symmetric ? -weight * terms.diffusivity_of(c) * flux.jump : 0;
      };

      PointState state = {face.edge.normals[i],
                          {value(0), value(1)},
                          {slope(0), slope(1)},
                          {given(0), given(1)},
                          0,
                          0,
                          moves && is_slip ? face.speed_gradients[i] : Vec2()};
      if (advection != nullptr) {
        const double mesh_speed = moves ? face.mesh_speeds[i] : 0;
        state.speed = dot({advection[at], advection[at + component]}, state.normal) - mesh_speed;
        state.given_speed = is_slip           ? 0
                            : data == nullptr ? state.speed
                                              : dot(state.given, state.normal) - mesh_speed;
      }
      const PointFlux<Vec2> momentum = momentum_flux(face, i, terms, state);
      for (unsigned int d = 0; d < velocity_components.count; ++d)
        write(d,
              is_slip || face.rule.velocity == FluxRule::given_velocity ? state.given_speed
                                                                        : state.speed,
              {momentum.carried[d], momentum.exchange[d], momentum.jump[d]});

      // Scalars move with the mass flux of the continuity equation, so that none crosses a wall.
      const double speed = face.rule.is_open ? state.speed : state.given_speed;
      for (unsigned int s = 0, c = scalar_component(0).first; c < terms.n_components; ++s, ++c)
        write(c, speed,
              scalar_flux(face, face.rule.has_given_value(s), terms.diffusivity_of(c), speed,
                          value(c), slope(c), given(c),
                          data == nullptr || face.inflow_values.empty()
                              ? 0
                              : face.inflow_values[s * n + i]));
    }
}
} // namespace prismflow
