#pragma once

#include <prismflow/kernels/transport.h>
#include <prismflow/operators/assembly.h>

namespace prismflow {
/// What the convective and viscous fluxes see beyond a boundary.
enum class FluxRule {
  /// A given velocity: Rusanov against it, and Nitsche's method.
  given_velocity,
  /// The mirrored velocity, Nitsche's method on the normal part, and no shear stress.
  slip,
  /// The interior velocity, and no viscous term.
  open,
  /// As `open`, but entering fluid brings the tangential part of the given velocity, and
  /// BoundaryFace::normal_guard of its normal part.
  open_tangential_guard,
  /// As `open`, but entering fluid brings the given velocity, which bounds the energy.
  open_full_guard
};

struct BoundaryRule {
  FluxRule velocity = FluxRule::given_velocity;
  /// Whether the pressure is given, so that the mass flux is the solution's own.
  bool is_open = false;
  /// Whether the third component's data are temperatures rather than heat fluxes.
  bool given_temperature = false;
  /// The same for each of any number of scalars; if not empty, it replaces `given_temperature`.
  std::vector<bool> given_scalars = {};

  bool has_given_value(const unsigned int scalar) const {
    return given_scalars.empty() ? given_temperature : given_scalars[scalar];
  }
};

/// One edge's constants. See Transport for the layout of traces and data.
struct BoundaryFace {
  const BoundaryEdge &edge;
  BoundaryRule rule;
  double penalty;
  /// Positive where the domain is convex.
  std::vector<double> curvature;
  /// For each scalar a row of the values that entering fluid brings if none is given; empty for
  /// zeros.
  std::vector<double> inflow_values = {};
  /// From 0 to 1; see FluxRule::open_tangential_guard.
  double normal_guard = 0;
  /// Empty unless the edge moves: its normal speed, and on a slip wall the gradient of that along
  /// it. The data of a slip wall are then its velocity.
  std::vector<double> mesh_speeds = {};
  std::vector<Vec2> speed_gradients = {};
};

/**
 * Turns the traces of one boundary face into fluxes, in place. `data` holds a row of given values
 * for each field; null means zeros. `advection` is as in kernels::interior_fluxes.
 *
 * Each field's total outward flux, relative to its shift, is added to `totals`. `exchanges` gets,
 * in the layout of the data, the flux times JxW less what the moving fluid carries across: the
 * force on the boundary, or the heat that it takes. Both may be null.
 */
void boundary_fluxes(const BoundaryFace &face, const kernels::TransportTerms &terms,
                     const double *data, const double *advection, double *traces,
                     double *totals = nullptr, double *exchanges = nullptr);
} // namespace prismflow
