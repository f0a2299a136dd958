#pragma once

#include <prismflow/equations/slab_equations.h>

namespace prismflow {
class Projection;

/**
 * Holds the mean velocity at each time node by a uniform force, its Lagrange multiplier.
 *
 * The constraint borders the linear solve of an iteration: to its result it adds the solve's
 * responses to uniform forces, in the amounts that give the right means. So the iteration converges
 * as it does without the constraint, however stiff the viscosity is. Vectors begin with a velocity
 * vector, and may go on with anything else.
 */
class MeanConstraint {
public:
  /// For each of Domain::mean_directions, a number at each time node.
  using Amounts = std::array<double, 2 * (max_time_degree + 1)>;

  /// With a projection, a velocity's means are those that it will have once projected.
  MeanConstraint(const SlabEquations &equations, std::size_t vector_size,
                 Projection *projection = nullptr);

  /// Call it whenever the solve has changed. That may overwrite its first argument.
  void learn(const std::function<void(Vector &residual, Vector &update)> &solve);

  /// Of a change of the velocity.
  Amounts means(const Vector &change) const { return integrate(weights, change); }

  /// What a change must add to the means of this velocity.
  Amounts lacking(const Vector &velocity) const;

  /// Before the solve: takes the uniform force from the residual, so that this tends to zero.
  void balance(Vector &residual);
  /// After the solve: gives its result these means.
  void complete(const Amounts &wanted, Vector &update);
  /// Gives a divergence-free velocity the right means by the least change. Needs the projection.
  void enforce(Vector &velocity) const;

  /// The force per mass at each time node, as of the last complete().
  const std::vector<Vec2> &force() const { return forces; }

private:
  /// The products with each direction's vector at each time node, over the area.
  Amounts integrate(const std::vector<Vector> &by_direction, const Vector &vector) const;
  /// Adds each direction's vector at each time node, times its amount.
  void add(const Amounts &amounts, const std::vector<Vector> &by_direction, Vector &vector) const;
  void add_to_forces(const Amounts &amounts);
  /// Calls visit(place in Amounts, direction, place in a vector, count) for each run of values.
  template <typename Visitor>
  void visit_runs(const Visitor &visit) const;

  const SlabEquations &equations;
  const std::vector<Vec2> &directions;
  std::size_t n_amounts;
  /// For each direction: the uniform field e, and M e.
  std::vector<Vector> uniform;
  std::vector<Vector> pushes;
  /// The w and phi of e = w + M^-1 Q phi with Q^T w = 0, and M w; w = e without a projection.
  std::vector<Vector> streams;
  std::vector<Vector> potentials;
  std::vector<Vector> weights;
  /// The inverse of the streams' means, by rows.
  std::array<double, 4> stream_inverse = {};
  /// To each force of unit amount, and the inverse of their means, by rows.
  std::vector<Vector> responses;
  std::vector<double> response_inverse;
  Vector unit_force;
  std::vector<Vec2> forces;
};
} // namespace prismflow
