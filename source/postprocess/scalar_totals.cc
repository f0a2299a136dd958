#include "builtin.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/postprocess/named_boundary.h>

namespace prismflow {
namespace {
/// The values of a cell's functions on an even lattice that includes its sides, by rows.
std::vector<double> lattice_values(const PlaneBasis &basis) {
  const unsigned int n = 2 * basis.degree();
  std::vector<double> values;
  for (unsigned int j = 0; j <= n; ++j)
    for (unsigned int i = 0; i <= (basis.shape() == Shape::triangle ? n - j : n); ++i) {
      values.resize(values.size() + basis.size());
      basis.evaluate({1. * i / n, 1. * j / n}, &values[values.size() - basis.size()]);
    }
  return values;
}

/// The amount of each scalar over time; at the end also its extrema, and what diffuses in through
/// each boundary.
class ScalarTotals : public Postprocessor {
public:
  static void declare_parameters(Parameters &) {}

  explicit ScalarTotals(const PostprocessorSetup &setup)
      : scalars(setup.domain.scalars()), has_swirl(setup.domain.problem().has_swirl()),
        n_amounts(scalars.size() - (has_swirl ? 1 : 0)) {
    std::string header = "time";
    for (const Scalar &scalar : scalars)
      header += "," + (scalar.name == swirl_name ? "angular_momentum" : scalar.name);
    if (!scalars.empty())
      table = &setup.output.table("scalars", header);
  }

  void after_slab(const FlowSolver &solver) override {
    if (table == nullptr)
      return;
    const std::vector<double> totals = solver.equations().integrals(solver.state().velocity);
    *table << solver.time();
    for (unsigned int s = 0; s < n_amounts; ++s)
      *table << solver.domain().mesh().depth() * totals[scalar_component(s).first];
    if (has_swirl)
      *table << solver.angular_momentum();
    table->end_row();
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    if (has_swirl)
      summary.set({"angular_momentum"}, solver.angular_momentum());
    for (unsigned int s = 0; s < n_amounts; ++s) {
      const auto [lowest, highest] = extrema(solver, s);
      summary.set(
          {"scalars", scalars[s].name, "total"},
          solver.domain().mesh().depth() *
              solver.equations().integral(solver.state().velocity, scalar_component(s).first));
      summary.set({"scalars", scalars[s].name, "min"}, lowest);
      summary.set({"scalars", scalars[s].name, "max"}, highest);
      for (const NamedBoundary &boundary :
           all_boundaries(solver.domain(), [](BoundaryType) { return true; }))
        summary.set({"scalars", scalars[s].name, "flux", boundary.name},
                    solver.loads().scalar_flux(boundary.patches, 1, s));
    }
  }

private:
  static std::pair<double, double> extrema(const FlowSolver &solver, const unsigned int scalar) {
    const Discretization &discretization = solver.equations().discretization;
    const auto nodal = discretization.view(solver.deviation().velocity, scalar_component(scalar));
    std::map<const PlaneBasis *, std::vector<double>> lattices;
    double lowest = HUGE_VAL, highest = -HUGE_VAL;
    for (unsigned int cell = 0; cell < nodal.n_cells(); ++cell) {
      const PlaneBasis &basis = discretization.velocity_basis(discretization.mesh.cells[cell]);
      std::vector<double> &lattice = lattices[&basis];
      if (lattice.empty())
        lattice = lattice_values(basis);
      for (std::size_t row = 0; row < lattice.size(); row += basis.size()) {
        const double value = kernels::dot(&lattice[row], nodal.at(cell), basis.size());
        lowest = std::min(lowest, value);
        highest = std::max(highest, value);
      }
    }
    const double level = solver.equations().offsets.level(scalar_component(scalar).first);
    return {level + discretization.communicator.min(lowest),
            level + discretization.communicator.max(highest)};
  }

  const std::vector<Scalar> &scalars;
  bool has_swirl;
  /// The scalars without the swirl, whose amount is the angular momentum.
  std::size_t n_amounts;
  Table *table = nullptr;
};
} // namespace

PostprocessorKind scalar_totals_kind() { return PostprocessorKind::of<ScalarTotals>(); }
} // namespace prismflow
