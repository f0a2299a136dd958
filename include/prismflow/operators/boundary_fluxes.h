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
  /// As `open`, but entering fluid brings the tangential part of the given velocity.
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
};

/// One edge's constants. See Transport for the layout of traces and data.
struct BoundaryFace {
  const BoundaryEdge &edge;
  BoundaryRule rule;
  double penalty;
  /// Positive where the domain is convex.
  std::vector<double> curvature;
};

/**
 * Turns the traces of one boundary face into fluxes, in place. `data` holds a row of given values
 * for each field; null means zeros. `advection` is as in kernels::interior_fluxes.
 */
void boundary_fluxes(const BoundaryFace &face, const kernels::TransportTerms &terms,
                     const double *data, const double *advection, double *traces);
} // namespace prismflow
