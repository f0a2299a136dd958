#include <prismflow/analysis/field_transfer.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/problem/stored_flow.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Adds to each component the constant that gives it this much more integral.
void add_integrals(const SlabEquations &equations, const double factor,
                   const std::vector<double> &integrals, Vector &fields) {
  // The area as the mass matrix has it.
  const double area = equations.integral(Vector(fields.size(), 1.), 0);
  for (unsigned int c = 0; c < integrals.size(); ++c) {
    const auto component = equations.discretization.view(fields, {c, 1});
    const double level = factor * integrals[c] / area;
    for (unsigned int cell = 0; cell < component.n_cells(); ++cell)
      std::for_each_n(component.at(cell), component.n_values(cell),
                      [&](double &value) { value += level; });
  }
}

/// With the whole mass matrix, which SlabEquations::field_norms lumps on triangles.
std::vector<double> exact_norms(const SlabEquations &equations, const Vector &fields) {
  const Discretization &discretization = equations.discretization;
  Vector weighted = fields;
  equations.mass.apply(discretization.n_components, 1, fields.data(), weighted.data());
  std::vector<double> norms;
  for (const Field &field : discretization.fields) {
    const auto left = discretization.view(fields, field.components);
    const auto right = discretization.view(weighted, field.components);
    double sum = 0;
    for (unsigned int cell = 0; cell < left.n_cells(); ++cell)
      sum += kernels::dot(left.at(cell), right.at(cell), left.n_values(cell));
    norms.push_back(std::sqrt(discretization.communicator.sum(sum)));
  }
  return norms;
}
} // namespace

FieldTransfer::FieldTransfer(const SlabEquations &from, const Vector &fields)
    : stored(from.store(fields)), integrals(from.integrals(fields)) {
  Vector fluctuation = fields;
  add_integrals(from, -1, integrals, fluctuation);
  spreads = exact_norms(from, fluctuation);
}

Vector FieldTransfer::operator()(const SlabEquations &to) const {
  Vector fields =
      to.project([&](const Vec2 point, const unsigned int c) { return stored->value(point, c); });
  add_integrals(to, -1, to.integrals(fields), fields);
  const std::vector<double> new_spreads = exact_norms(to, fields);
  for (std::size_t f = 0; f < spreads.size(); ++f) {
    const auto field = to.discretization.view(fields, to.discretization.fields[f].components);
    for (unsigned int cell = 0; new_spreads[f] > spreads[f] && cell < field.n_cells(); ++cell)
      kernels::combine(spreads[f] / new_spreads[f], field.at(cell), 0, field.at(cell),
                       field.n_values(cell));
  }
  add_integrals(to, 1, integrals, fields);
  return fields;
}
} // namespace prismflow
