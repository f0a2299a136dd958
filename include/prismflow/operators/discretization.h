#pragma once

#include <prismflow/grid/staggered_mesh.h>
#include <prismflow/operators/fields.h>
#include <prismflow/operators/ghost_exchange.h>

namespace prismflow {
struct SlabDoFs;

struct Degrees {
  unsigned int velocity = 4;
  unsigned int pressure = 5;
  unsigned int time = 1;
};

/**
 * The spaces of the scheme on one rank's part of the mesh. The velocity and the scalars live on the
 * dual prisms, as the components of one "velocity vector", and the pressure on the primal ones.
 *
 * Vectors are numbered like the locally owned unknowns of the DoFHandlers. A pressure vector goes
 * on with the ghost triangles. The velocity's ghost entries are its traces: see Transport.
 */
class Discretization {
public:
  /// The mesh must outlive this object.
  Discretization(const StaggeredMesh &part, Communicator communicator, Degrees degrees,
                 std::vector<Field> fields);
  /// The velocity, and as a third component the temperature.
  Discretization(const StaggeredMesh &part, Communicator communicator, Degrees degrees,
                 unsigned int n_components);
  ~Discretization();

  const StaggeredMesh &mesh;
  const Communicator communicator;
  const Degrees degrees;
  /// The velocity first.
  const std::vector<Field> fields;
  const unsigned int n_components;

  /// The field of this name, or null.
  const Field *find_field(std::string_view name) const;

  bool has_swirl() const { return fields.back().name == swirl_name; }

  /// deal.II's objects; include operators/slab_dofs.h to use them.
  const SlabDoFs &dofs() const { return *slab_dofs; }

  /// Moves the mappings to this interval of time.
  void set_slab(double start, double duration);

  /// Of the owned cells.
  const Layout &velocity_layout() const { return velocity_nodes; }

  const Layout &pressure_layout() const { return pressure_nodes; }

  const PlaneBasis &velocity_basis(const DualCell &cell) const {
    return cell.at_boundary() ? triangle_basis : quad_basis;
  }

  const PlaneBasis &pressure_basis() const { return primal_basis; }

  unsigned int n_times() const { return degrees.time + 1; }

  unsigned int n_fields() const { return n_components * n_times(); }

  /// The number of Gauss points along a dual cell.
  std::size_t n_points_1d() const { return degrees.velocity + 1; }

  Vector velocity_vector(const unsigned int n_times) const {
    return Vector(velocity_nodes.n_nodes() * n_components * n_times);
  }

  Vector pressure_vector(const unsigned int n_fields) const {
    return Vector(mesh.triangles.size() * primal_basis.size() * n_fields);
  }

  /// A row of values at the Gauss points of each owned boundary edge, for each component and time
  /// node.
  Vector boundary_vector() const { return Vector(boundary_points.n_nodes() * n_fields()); }

  /// Views of such vectors, at any number of time nodes. A pressure's has the ghost triangles too.
  template <typename Values>
  auto view(Values &velocity, const Components components = velocity_components) const {
    return FieldView(velocity_nodes, n_components, components, velocity.data(), velocity.size());
  }

  template <typename Values>
  auto pressure_view(Values &pressure) const {
    return FieldView(ghosted_pressure_nodes, 1, {0, 1}, pressure.data(), pressure.size());
  }

  template <typename Values>
  auto boundary_view(Values &data, const Components components = velocity_components) const {
    return FieldView(boundary_points, n_components, components, data.data(), data.size());
  }

  /// For pressure vectors of this many fields. The first call for a number is collective.
  const GhostExchange &pressure_exchange(unsigned int n_fields) const;
  /// The same for a record of this size on each dual cell, the ghosts too.
  const GhostExchange &cell_exchange(std::size_t record_size) const;

private:
  const PlaneBasis &quad_basis;
  const PlaneBasis &triangle_basis;
  const PlaneBasis &primal_basis;
  std::unique_ptr<SlabDoFs> slab_dofs;
  Layout velocity_nodes;
  Layout pressure_nodes;
  Layout ghosted_pressure_nodes;
  Layout boundary_points;
  mutable std::map<unsigned int, GhostExchange> exchanges;
  mutable std::map<std::size_t, GhostExchange> cell_exchanges;
};
} // namespace prismflow
