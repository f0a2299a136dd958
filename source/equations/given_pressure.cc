#include "equations/builtin_terms.h"

#include <prismflow/kernels/vectors.h>

namespace prismflow {
namespace {
/// The force -P n of the given pressure on the open boundaries. Its key belongs to them.
class GivenPressure : public Term {
public:
  static void declare_parameters(Parameters &) {}

  static void read_parameters(const Parameters &, Problem &) {}

  static bool is_needed(const TermSetup &setup) { return !setup.domain.is_closed(); }

  explicit GivenPressure(const TermSetup &setup) : setup(setup) {
    for (const BoundaryEdge &edge : setup.geometry.boundary)
      if (const BoundaryCondition &condition =
              setup.domain.condition(setup.domain.mesh().cells[edge.cell].patch());
          condition.type == BoundaryType::pressure)
        edges.push_back({edge, condition.pressure,
                         Vector(2 * setup.time.size() *
                                setup.discretization.velocity_layout().n_nodes(edge.cell))});
  }

  void set_slab(const double start, const double duration) override {
    for (OpenEdge &open : edges)
      if (is_first || (open.pressure && open.pressure.depends_on_time))
        integrate(start, duration, open);
    is_first = false;
  }

  void add(const Vector &, Vector &result) const override {
    const auto force = setup.discretization.view(result);
    for (const OpenEdge &open : edges)
      kernels::combine(1, open.integrals.data(), 1, force.at(open.edge.cell),
                       open.integrals.size());
  }

private:
  struct OpenEdge {
    const BoundaryEdge &edge;
    const ScalarField &pressure;
    /// Those of its cell's velocity.
    Vector integrals;
  };

  void integrate(const double start, const double duration, OpenEdge &open) const {
    const BoundaryEdge &edge = open.edge;
    const std::size_t n_times = setup.time.size(),
                      n_nodes = setup.discretization.velocity_layout().n_nodes(edge.cell);
    std::fill(open.integrals.begin(), open.integrals.end(), 0.);
    for (std::size_t k = 0; k < n_times; ++k)
      for (std::size_t i = 0; i < edge.points.size(); ++i) {
        const double pressure = setup.offsets.pressure_deviation(
            open.pressure(edge.points[i], start + duration * setup.time.rule.points[k]),
            edge.points[i]);
        for (unsigned int d = 0; d < 2; ++d)
          kernels::combine(-edge.weights[i] * edge.normals[i][d] * pressure,
                           &edge.velocity_values[i * n_nodes], 1,
                           &open.integrals[(d * n_times + k) * n_nodes], n_nodes);
      }
  }

  const TermSetup setup;
  std::vector<OpenEdge> edges;
  bool is_first = true;
};
} // namespace

TermKind given_pressure_kind() { return TermKind::of<GivenPressure>(); }
} // namespace prismflow
