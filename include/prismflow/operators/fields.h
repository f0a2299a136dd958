#pragma once

#include <prismflow/kernels/layout.h>

#include <cassert>
#include <numeric>
#include <string>

namespace prismflow {
/// A range of components of the velocity vector.
struct Components {
  unsigned int first;
  unsigned int count;

  /// The sum over this range, of numbers for all components.
  double sum(const double *by_component) const {
    return std::accumulate(by_component + first, by_component + first + count, 0.);
  }
};

/// One of the fields on the dual mesh: the velocity, or a scalar that it carries.
struct Field {
  std::string name;
  Components components;
};

/// The velocity's components come first, and then one for each scalar.
constexpr Components velocity_components = {0, 2};

constexpr Components scalar_component(const unsigned int scalar) {
  return {velocity_components.count + scalar, 1};
}

/// The swirl of an axisymmetric flow travels as the last scalar, under this name.
constexpr const char *swirl_name = "w";

/// The velocity, and then scalars of these names.
inline std::vector<Field> list_fields(const std::vector<std::string> &scalar_names) {
  std::vector<Field> fields = {{"velocity", velocity_components}};
  for (unsigned int s = 0; s < scalar_names.size(); ++s)
    fields.push_back({scalar_names[s], scalar_component(s)});
  return fields;
}

/// Some components of a vector in a Layout. `Number` is `double` or `const double`.
template <typename Number>
class FieldView {
public:
  /// The vector has `size` entries, for `n_all` components at any number of time nodes.
  FieldView(const Layout &layout, const unsigned int n_all, const Components components,
            Number *values, const std::size_t size)
      : layout(layout), n_all(n_all), components(components), values(values),
        n_time_nodes(size == 0 ? 0 : size / (layout.n_nodes() * n_all)) {
    assert(components.first + components.count <= n_all);
    assert(size == layout.n_nodes() * n_all * n_time_nodes);
  }

  unsigned int n_cells() const { return layout.n_cells(); }

  unsigned int n_times() const { return n_time_nodes; }

  std::size_t n_nodes(const unsigned int cell) const { return layout.n_nodes(cell); }

  /// The number of a cell's values, over all components of the view and all time nodes.
  std::size_t n_values(const unsigned int cell) const {
    return n_nodes(cell) * n_time_nodes * components.count;
  }

  /// The nodal values of the view's component c at time node k. The later time nodes follow, and
  /// then the later components.
  Number *at(const unsigned int cell, const unsigned int c = 0, const unsigned int k = 0) const {
    assert(cell < n_cells() && c < components.count && k < n_time_nodes);
    return values +
           layout.at(cell, n_all * n_time_nodes, (components.first + c) * n_time_nodes + k);
  }

private:
  const Layout &layout;
  unsigned int n_all;
  Components components;
  Number *values;
  unsigned int n_time_nodes;
};
} // namespace prismflow
