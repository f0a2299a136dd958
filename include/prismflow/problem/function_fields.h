#pragma once

#include <prismflow/problem/problem.h>

#include <deal.II/base/function.h>

namespace prismflow {
/// One component of a dealii::Function as a field. The solver sets the function's time.
inline ScalarField scalar_field(const std::shared_ptr<dealii::Function<2>> &function,
                                const unsigned int component = 0) {
  AssertThrow(function && component < function->n_components,
              dealii::ExcMessage("The function has too few components."));
  return {[function, component](const Vec2 point, const double time, Vec2) {
    if (function->get_time() != time)
      function->set_time(time);
    return function->value({point.x, point.y}, component);
  }};
}

/// The first two components of a dealii::Function as a field.
inline VectorField vector_field(const std::shared_ptr<dealii::Function<2>> &function) {
  return {scalar_field(function, 0), scalar_field(function, 1)};
}
} // namespace prismflow
