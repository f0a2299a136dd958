#pragma once

#include <prismflow/operators/hoop_viscosity.h>

namespace prismflow {
/// The true L2 error over what the jumps between cells show; measured on flows with known
/// solutions.
constexpr double jump_factor = 4;

class VelocityMass;
class ViscousStress;
struct ViscosityLaw;

/// How the owned dual cells move at an instant.
struct MeshFlow {
  /// At the Gauss points: the velocity, and the rate of JxW.
  std::vector<Vec2> velocities;
  std::vector<double> weight_rates;
  /// For each cell, a bound on how much its faces have grown over its area.
  std::vector<double> stiffenings;
};

/// For the n Gauss points of a line.
kernels::LineMatrices line_matrices(unsigned int n);

/**
 * Convection and diffusion on the dual mesh, C(w; u) + A u, for all components and time nodes in
 * one pass. That goes in stages, so that a cell is mostly finished while its traces are in the
 * cache. Only the traces on faces between ranks travel, during the last stage.
 *
 * Boundary data hold, for each edge of DualGeometry::boundary and each field, a value at each
 * point.
 */
class Transport {
public:
  /// `rules` has an entry for each patch, and `diffusivities` for each component. `paper` selects
  /// the paper's fluxes and its conservative form.
  Transport(const Discretization &discretization, const DualGeometry &geometry,
            const DualMetric &metric, const std::vector<BoundaryRule> &rules, bool paper,
            std::vector<double> diffusivities);
  /// All scalars have the one diffusivity.
  Transport(const Discretization &discretization, const DualGeometry &geometry,
            const DualMetric &metric, const std::vector<BoundaryRule> &rules, bool paper,
            double viscosity, double diffusivity);

  /// Makes the viscosity follow this law. The one of the constructor stays its typical value.
  void vary_viscosity(const VelocityMass &mass, const DualMetric &metric, ViscosityLaw law);

  /// Follows a change of the geometry. Collective.
  void move(const DualGeometry &geometry, const DualMetric &metric, const MeshFlow &flow);
  /// Then, for one time node, makes convection relative to the mesh: C(u - w; u) + M' u / 2. Both
  /// arguments must stay alive.
  void follow(const VelocityMass &mass, const MeshFlow &flow);
  /// The normal speed of the mesh at the points of an edge.
  void set_edge_speeds(std::size_t edge, std::vector<double> speeds);

  /// w at the nodes, as a velocity vector; empty unless it follows a mesh.
  const Vector &mesh_velocity() const { return nodal_mesh_velocity; }

  /// Null for a constant viscosity. With data it follows its law, and with none it is frozen.
  ViscousStress *stress() const { return varying.get(); }

  /**
   * Which of A u, C(u; u), and C(w; u) with the frozen w, to apply. In the skew form `nonlinear`
   * couples all cells, through the means of u and a uniform source. `nonlinear_local` keeps the
   * last means and omits the source, so that it has the five-point stencil.
   */
  enum class Terms { diffusion, nonlinear, frozen, frozen_without_diffusion, nonlinear_local };

  /// result = factor times the terms. `data` may be null for zeros. Afterwards squared_jumps()
  /// belongs to u.
  void apply(Terms which, const double *data, const double *u, double *result,
             double factor = 1) const;
  /// The same, with only this share of the diffusion.
  void apply(Terms which, double diffusion_share, const double *data, const double *u,
             double *result, double factor) const;
  /// The same as the first, with the law as ViscousStress::linearize has left it.
  void apply_linearized(Terms which, const double *data, const double *u, double *result,
                        double factor) const;
  /// Sets the frozen w.
  void freeze(const Vector &w);

  /// The diffusion of one component, and perhaps its convection by the frozen w. What a slip wall
  /// hands to the other component is left out.
  void find_coefficients(unsigned int component, bool with_frozen,
                         kernels::PointCoefficients &result) const;

  const std::vector<kernels::InteriorFace> &interior_faces() const { return faces; }

  /// The global numbers of the slots that follow those of the owned cells.
  const std::vector<unsigned int> &ghost_slots() const { return ghosts; }

  /// The conservative form convects a component relative to this value, which keeps that constant
  /// exactly. The skew form uses the mean.
  void set_reference(unsigned int component, double value);

  void set_reference_temperature(const double value) {
    set_reference(scalar_component(0).first, value);
  }

  /// The edge of this number in DualGeometry::boundary.
  BoundaryFace &boundary_face(const std::size_t edge) { return boundary[edge]; }

  /// What passes from the fluid to the boundary, in the layout of the data: see boundary_fluxes.
  void exchanges(bool with_convection, const double *data, const double *u, Vector &result) const;

  /// Calls visit(edge number, time node, point, outward diffusive flux of the first three
  /// components times JxW).
  template <typename Visitor>
  void visit_diffusive_fluxes(const double *data, const double *u, const Visitor &visit) const {
    Vector fluxes = discretization.boundary_vector();
    exchanges(false, data, u, fluxes);
    const auto view = discretization.boundary_view(fluxes, {0, terms.n_components});
    for (std::size_t e = 0; e < boundary.size(); ++e)
      for (unsigned int k = 0; k < terms.n_times; ++k)
        for (std::size_t i = 0; i < n_points; ++i) {
          std::array<double, 3> flux = {};
          for (unsigned int c = 0; c < std::min<std::size_t>(terms.n_components, flux.size()); ++c)
            flux[c] = view.at(e, c, k)[i];
          visit(e, k, i, flux);
        }
  }

  /// This rank's share of an estimate of each component's squared L2 error, summed over the time
  /// nodes. It comes from the jumps between cells.
  const std::vector<double> &squared_errors() const { return jumps; }

  /// The first three of those.
  const std::array<double, 3> &squared_jumps() const {
    std::copy_n(jumps.begin(), std::min(jumps.size(), first_jumps.size()), first_jumps.begin());
    return first_jumps;
  }

  /// What the jumps of one component on the faces of one cell amount to.
  struct Roughness {
    /// Estimates of the squared L2 error, from jumps between cells and against the boundary's data.
    double inner = 0;
    double at_boundary = 0;
    /// The rate at which upwinding between cells takes from half the squared L2 norm.
    double dissipation = 0;
  };

  /// At the last time node of u, for each owned cell and each component in turn.
  void measure_roughness(const double *data, const double *u, std::vector<Roughness> &result) const;

  const BoundaryRule &rule(const std::size_t edge) const { return boundary[edge].rule; }

  bool is_symmetric() const { return terms.symmetric; }

  /// Whether the two components of the velocity have different viscous matrices.
  bool has_slip() const { return slip; }

  double diffusivity(const unsigned int component) const {
    return component < diffusivities.size() ? diffusivities[component] : 0;
  }

  /// The greatest that a preconditioner sees.
  double greatest_diffusivity(unsigned int component) const;

  /// An estimate of the largest eigenvalue of M^-1 A for unit diffusivity.
  double stiffness() const { return largest_eigenvalue; }

  /// The same for the functions on one owned cell.
  double stiffness(const unsigned int cell) const { return cell_eigenvalues[cell]; }

private:
  std::size_t slot_size() const { return 2 * kernels::trace_row(n_points) * terms.n_fields(); }

  std::size_t slot_of(const BoundaryFace &face) const {
    return (4 * std::size_t(face.edge.cell) + 1) * slot_size();
  }

  /// The terms with these shifts; null for zeros.
  kernels::TransportTerms terms_with(bool diffusion, const double *own_shifts) const;
  /// All but a viscosity that varies.
  void apply_kernels(Terms which, double diffusion_share, const double *data, const double *u,
                     double *result, double factor) const;
  void apply_boundaries(const kernels::TransportTerms &used, const double *data,
                        const double *advection, double *exchanges) const;
  void take_geometry(const DualGeometry &geometry, const DualMetric &metric);
  /// Adds the factor times M' (u - shift) / 2, which is no defect of conservation.
  void add_dilation(double factor, const double *u, double *result) const;
  void find_frozen_traces() const;
  /// Sorts the faces into stages.
  void plan_stages();
  /// Sets the shifts to the means of u.
  void find_means(const double *u) const;
  /// Takes from the result, as a uniform source, whatever of its total, in `defects`, has not
  /// crossed the boundary.
  void restore_conservation(double factor, double *result) const;

  /// Consecutive cells in one piece of the fluid.
  struct Run {
    unsigned int begin;
    unsigned int end;
    unsigned int piece;
  };

  /// Batches of cells to trace, the end of the faces that then have both traces, and the batches
  /// that then have all their fluxes.
  struct Stage {
    std::vector<unsigned int> traced;
    std::size_t end_of_faces = 0;
    std::vector<unsigned int> integrated;
  };

  const Discretization &discretization;
  std::size_t n_points;
  kernels::TransportTerms terms;
  std::vector<double> diffusivities;
  std::vector<double> zeros;
  /// Those, with zeros for the components that `varying` acts on.
  std::vector<double> kernel_diffusivities;
  std::shared_ptr<ViscousStress> varying;
  std::vector<unsigned int> pieces;
  std::vector<Run> runs;
  /// The integral of each function.
  Vector node_areas;
  kernels::CellIntegrals cells;
  /// Those between ranks come last.
  std::vector<kernels::InteriorFace> faces;
  std::size_t n_inner_faces = 0;
  Vector face_geometry;
  /// The first traces all cells on the boundary. The last traces none, and has the shared faces.
  std::vector<Stage> stages;
  std::vector<BoundaryFace> boundary;
  std::vector<unsigned int> ghosts;
  std::unique_ptr<GhostExchange> exchange;
  /// Only for a revolved mesh.
  std::optional<HoopViscosity> hoop;
  bool slip = false;
  std::vector<double> cell_eigenvalues;
  double largest_eigenvalue = 0;

  mutable Vector traces;
  mutable std::vector<double> shared_diffusivities;
  mutable std::vector<double> jumps;
  mutable std::array<double, 3> first_jumps = {};
  /// For each piece and field.
  mutable std::vector<double> shifts;
  mutable std::vector<double> boundary_totals;
  mutable std::vector<double> defects;
  mutable Vector frozen;
  mutable Vector frozen_traces;

  /// @name For a mesh that moves
  /// @{
  std::vector<double> piece_areas;
  /// As drawn: of the faces, and then of the boundary.
  std::vector<double> drawn_penalties;
  double drawn_eigenvalue = 0;
  const VelocityMass *moving_mass = nullptr;
  const MeshFlow *mesh_flow = nullptr;
  Vector nodal_mesh_velocity;
  /// @}
};
} // namespace prismflow
