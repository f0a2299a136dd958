#pragma once

#include <prismflow/equations/slab_equations.h>

namespace prismflow {
/// What passes between the fluid and a boundary.
struct Load {
  /// Exerted by the fluid, from the full stress. The torque is anticlockwise about the origin, or
  /// for a part of a Body about its pivot, or about the axis of an axisymmetric flow.
  Vec2 force;
  double torque = 0;
  /// The diffusive heat that enters the fluid.
  double heat_flux = 0;
};

/// What the fluid does at an inlet or an outlet.
struct Passage {
  /// The volume that leaves the domain in a unit of time.
  double flow_rate = 0;
  double mean_pressure = 0;
};

/**
 * The loads on all boundary patches during one slab. They use the scheme's own fluxes, penalty
 * and upwinding included, so they equal the residuals of momentum and heat and converge faster than
 * the gradient.
 */
class BoundaryLoads {
public:
  explicit BoundaryLoads(const SlabEquations &equations);

  /// For the slab that the equations pose. Collective.
  void compute(const Solution &slab);
  void compute_from_deviation(const Solution &deviation);
  /// The sum over some patches, as from Domain::patches_of, at the unit time tau.
  Load at(const std::vector<bool> &patches, double tau) const;
  /// Likewise the diffusive flux of any scalar that enters the fluid.
  double scalar_flux(const std::vector<bool> &patches, double tau, unsigned int scalar) const;
  Passage passage(const std::vector<bool> &patches, double tau) const;
  /// A scalar's mean over the fluid that passes, by volume; NaN if none does.
  double bulk_value(const std::vector<bool> &patches, double tau, unsigned int scalar) const;

  /// A Discretization::boundary_vector of this rank's loads per length. Its components are the
  /// pressure, the shear along the edge with the fluid on its left, and the scalars' fluxes; for
  /// the swirl, the shear around the axis.
  const Vector &densities() const { return point_loads; }

private:
  /// An end of an edge at which its patch ends too.
  struct PatchEnd {
    unsigned int edge;
    /// 0 at the start of the edge, 1 at its end.
    unsigned int side;
    /// The ends that meet share this number.
    unsigned int junction;
  };

  /// Those of a mesh that moves, from each time node's own.
  void gather_instants(const Solution &deviation);
  Vec2 pivot_of(const std::vector<bool> &patches, double tau) const;
  void find_patch_ends();
  /// The velocity at the points of an edge: the given one, if there is one.
  std::array<Vec2, kernels::max_nodes_1d> edge_velocity(const Vector &velocity, unsigned int edge,
                                                        unsigned int k) const;
  double edge_pressure(const Vector &pressure, const BoundaryEdge &edge, unsigned int k,
                       std::size_t i) const;
  void add_transposed_stress(const Vector &velocity);
  /// The value of a scalar that the fluid takes across at a point.
  double carried_value(const Vector &velocity, unsigned int edge, unsigned int k, std::size_t i,
                       unsigned int scalar, bool enters) const;
  void add_edge(const Solution &deviation, unsigned int edge, unsigned int k);
  /// The integrals over an edge's patch at a time node.
  double *sums_of(const BoundaryEdge &edge, unsigned int k);
  double total(const std::vector<bool> &patches, double tau, std::size_t entry) const;

  const SlabEquations &equations;
  std::size_t n_entries;
  std::vector<double> sums;
  /// From Transport::exchanges.
  Vector exchanges;
  Vector point_loads;
  /// By rows, the derivatives of the Lagrange basis of an edge's points at those points.
  std::vector<double> derivatives;
  /// The Lagrange basis of an edge's points at its two ends, by rows. The points run from the end
  /// to the start.
  std::vector<double> end_values;
  std::vector<PatchEnd> patch_ends;
  /// For each junction and time node, the sum of the weighted velocities, and of the weights.
  std::vector<double> junction_sums;
  std::vector<BoundaryLoads> instants;
};
} // namespace prismflow
