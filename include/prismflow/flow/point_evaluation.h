#pragma once

#include <prismflow/equations/slab_equations.h>

namespace prismflow {
/// The flow at one point.
struct FlowValues {
  Vec2 velocity;
  double pressure = 0;
  double temperature = 0;
  /// In an axisymmetric flow, its component around the axis.
  double vorticity = 0;
  double swirl = 0;
};

/// The shape functions at a point of a sub-triangle, on which both velocity and pressure are
/// smooth.
class SubTrianglePoint {
public:
  /// `unit` is the point in the unit coordinates of the dual cell's left or right triangle.
  void reinit(const StaggeredMesh &mesh, const Degrees &degrees, unsigned int cell,
              unsigned int half, Vec2 unit);

  /// Within the domain, also where the dual cell reaches across a periodic seam.
  Vec2 point() const { return position; }

  /// Its place in StaggeredMesh::triangles.
  unsigned int triangle_index() const { return triangle; }

  /// One component of a velocity vector at time node k.
  double value(const Discretization &discretization, const Vector &velocity, unsigned int component,
               unsigned int k = 0) const;

  /// Time node k of a solution that has `n_times`. The pressure's ghosts must be up to date.
  FlowValues evaluate(const Discretization &discretization, const Solution &solution,
                      unsigned int n_times = 1, unsigned int k = 0) const;

  /// sqrt(2 D:D) of a velocity vector with one time node.
  double shear_rate(const Discretization &discretization, const Vector &velocity) const;

  /// Adds the derivative of a weighted sum of the values here by the unknowns of one instant. There
  /// is a weight for each component, and then one for the pressure, which may land on a ghost.
  void add_derivative(const Discretization &discretization, const double *weights,
                      Solution &derivative) const;

private:
  unsigned int dual_cell = 0;
  unsigned int triangle = 0;
  Vec2 position;
  std::vector<double> velocity_values;
  std::vector<Vec2> velocity_gradients;
  std::vector<double> pressure_values;
};

/// Calls visit(point, weight) at the points of a rule on the unit triangle, in each owned
/// sub-triangle. In an axisymmetric flow the weights are volumes.
void visit_sub_triangles(const StaggeredMesh &mesh, const Degrees &degrees, const PlaneRule &rule,
                         const std::function<void(const SubTrianglePoint &, double)> &visit);

/**
 * Evaluates the flow at fixed points; all calls are collective. On an edge or a vertex the value is
 * the mean over the sub-triangles that meet there. A point may lie just outside a curved wall,
 * where the mesh only approximates it.
 */
class PointEvaluator {
public:
  PointEvaluator(const Domain &domain, std::vector<Vec2> points);
  /// For the time of a SlabEquations::mesh_at.
  PointEvaluator(const Domain &domain, const StaggeredMesh &mesh, std::vector<Vec2> points);

  const std::vector<Vec2> &points() const { return places; }

  bool is_inside(const std::size_t point) const { return n_hits[point] > 0; }

  /// At the unit time tau of a slab. The pressure's ghosts must be up to date.
  const std::vector<FlowValues> &evaluate(const SlabEquations &equations, const Solution &slab,
                                          double tau) const;

  /// Any scalar at a point, as of the last evaluate().
  double scalar(const std::size_t point, const unsigned int number) const {
    return sums[point * n_sums + n_flow_sums + number];
  }

  /// See SubTrianglePoint::add_derivative.
  void add_derivative(const Discretization &discretization, std::size_t point,
                      std::vector<double> weights, Solution &derivative) const;

private:
  /// Each point has sums for the members of FlowValues, and then for the scalars.
  static constexpr std::size_t n_flow_sums = 5;
  std::size_t n_sums;
  std::vector<Vec2> places;
  std::vector<std::pair<std::size_t, SubTrianglePoint>> hits;
  std::vector<double> n_hits;
  mutable std::vector<double> sums;
  mutable std::vector<FlowValues> values;
};
} // namespace prismflow
