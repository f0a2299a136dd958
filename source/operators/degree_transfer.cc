#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/degree_transfer.h>

#include <numeric>

namespace prismflow {
namespace {
class Interpolation {
public:
  Interpolation(const Shape shape, const unsigned int from_degree, const unsigned int to_degree) {
    const PlaneBasis &from = PlaneBasis::for_fields(shape, from_degree);
    n_columns = from.size();
    for (const Vec2 node : PlaneBasis::for_fields(shape, to_degree).nodes()) {
      rows.resize(rows.size() + n_columns);
      from.evaluate(node, &rows[rows.size() - n_columns]);
    }
  }

  void apply(const double *from, double *to) const {
    for (std::size_t first = 0; first < rows.size(); first += n_columns)
      *to++ = kernels::dot(&rows[first], from, n_columns);
  }

private:
  std::size_t n_columns = 0;
  std::vector<double> rows;
};
} // namespace

Vector transfer_velocity(const Discretization &from, const VelocityMass &from_mass,
                         const Vector &velocity, const Discretization &to,
                         const VelocityMass &to_mass) {
  const Interpolation quadrilateral(Shape::quadrilateral, from.degrees.velocity,
                                    to.degrees.velocity),
      triangle(Shape::triangle, from.degrees.velocity, to.degrees.velocity);
  Vector result = to.velocity_vector(1), old_integrals = velocity,
         areas(to.velocity_layout().n_nodes(), 1.);
  from_mass.apply(from.n_components, 1, velocity.data(), old_integrals.data());
  to_mass.apply(1, 1, areas.data(), areas.data());
  for (unsigned int c = 0; c < to.n_components; ++c) {
    const auto values = from.view(velocity, {c, 1}),
               integrals = from.view(std::as_const(old_integrals), {c, 1});
    const auto new_values = to.view(result, {c, 1});
    for (unsigned int cell = 0; cell < values.n_cells(); ++cell) {
      const std::size_t n = new_values.n_nodes(cell);
      const double *weights = &areas[to.velocity_layout().at(cell, 1)];
      (to.mesh.cells[cell].at_boundary() ? triangle : quadrilateral)
          .apply(values.at(cell), new_values.at(cell));
      const double lacking =
          (std::reduce(integrals.at(cell), integrals.at(cell) + values.n_nodes(cell)) -
           kernels::dot(weights, new_values.at(cell), n)) /
          std::reduce(weights, weights + n);
      std::for_each_n(new_values.at(cell), n, [&](double &value) { value += lacking; });
    }
  }
  return result;
}

Vector transfer_pressure(const Discretization &from, const Vector &pressure,
                         const Discretization &to) {
  const Interpolation interpolation(Shape::triangle, from.degrees.pressure, to.degrees.pressure);
  Vector result = to.pressure_vector(1);
  for (unsigned int t = 0; t < to.mesh.triangles.size(); ++t)
    interpolation.apply(from.pressure_view(pressure).at(t), to.pressure_view(result).at(t));
  return result;
}
} // namespace prismflow
