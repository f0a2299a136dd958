#include <prismflow/operators/boundary_fluxes.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Everything at one point of a face at one time.
struct PointState {
  Vec2 normal;
  Vec2 velocity;
  Vec2 slope;
  Vec2 given;
  /// The normal speed of the advecting field inside, and of the given velocity.
  double speed;
  double given_speed;
};

/// The flux, and the jump that the symmetry term tests.
struct MomentumFlux {
  Vec2 flux;
  Vec2 jump;
};

MomentumFlux momentum_flux(const BoundaryFace &face, const std::size_t point,
                           const kernels::TransportTerms &terms, const PointState &s) {
  const double viscosity = terms.diffusivity[0];
  const auto normal_part = [&](const Vec2 v) { return dot(v, s.normal) * s.normal; };
  switch (face.rule.velocity) {
  case FluxRule::given_velocity: {
    const Vec2 jump = s.velocity - s.given;
    const double rusanov =
        terms.speed_factor * std::max(std::abs(s.speed), std::abs(s.given_speed));
    return {0.5 * (s.speed * s.velocity + s.given_speed * s.given + rusanov * jump) +
                viscosity * (face.penalty * jump - s.slope),
            jump};
  }
  case FluxRule::slip: {
    const Vec2 jump = normal_part(s.velocity);
    // No shear stress means dv_t/dn = curvature v_t.
    return {(s.speed + terms.speed_factor * std::abs(s.speed)) * jump +
                viscosity * (face.penalty * jump - normal_part(s.slope) -
                             face.curvature[point] * (s.velocity - jump)),
            jump};
  }
  case FluxRule::open_tangential_guard:
    return {s.speed * (s.speed < 0 ? s.given + normal_part(s.velocity - s.given) : s.velocity), {}};
  case FluxRule::open_full_guard:
    return {s.speed * (s.speed < 0 ? s.given : s.velocity), {}};
  case FluxRule::open:
    break;
  }
  return {s.speed * s.velocity, {}};
}
} // namespace

void boundary_fluxes(const BoundaryFace &face, const kernels::TransportTerms &terms,
                     const double *data, const double *advection, double *traces) {
  const std::size_t n = face.edge.points.size(), row = kernels::trace_row(n),
                    component = 2 * row * terms.n_times;
  const double symmetry = terms.symmetric ? -1 : 0;
  for (std::size_t k = 0; k < terms.n_times; ++k)
    for (std::size_t i = 0; i < n; ++i) {
      const std::size_t at = 2 * row * k + i;
      double *u = traces + at, *v = u + component;
      const auto given = [&](const std::size_t c) {
        return data == nullptr ? 0 : data[(c * terms.n_times + k) * n + i];
      };
      PointState state = {
          face.edge.normals[i], {u[0], v[0]}, {u[row], v[row]}, {given(0), given(1)}, 0, 0};
      if (advection != nullptr) {
        state.speed = dot({advection[at], advection[at + component]}, state.normal);
        state.given_speed = data == nullptr ? state.speed : dot(state.given, state.normal);
      }
      const double weight = face.edge.weights[i];
      const auto [flux, jump] = momentum_flux(face, i, terms, state);
      u[0] = weight * flux.x;
      v[0] = weight * flux.y;
      u[row] = symmetry * terms.diffusivity[0] * weight * jump.x;
      v[row] = symmetry * terms.diffusivity[0] * weight * jump.y;
      if (terms.n_components < 3)
        continue;

      // Heat moves with the mass flux of the continuity equation, so that none crosses a wall.
      double *t = v + component;
      const double speed = face.rule.is_open                      ? state.speed
                           : face.rule.velocity == FluxRule::slip ? 0
                                                                  : state.given_speed;
      const bool is_given = face.rule.given_temperature;
      const double difference = is_given ? t[0] - given(2) : 0,
                   upwind = speed < 0 ? t[0] - difference : t[0];
      const double conduction =
          is_given ? terms.diffusivity[2] * (face.penalty * difference - t[row]) : -given(2);
      t[0] = weight * (speed * (upwind - terms.shift[2]) + conduction);
      t[row] = symmetry * terms.diffusivity[2] * weight * difference;
    }
}
} // namespace prismflow
