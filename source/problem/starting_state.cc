#include "problem/starting_state.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/problem/stored_flow.h>

#include <iomanip>

namespace prismflow {
namespace {
/// Shares of the domain that the earlier one may leave uncovered: without a warning, and at all.
constexpr double harmless_gap = 0.2, largest_gap = 0.8;

void judge_cover(const StaggeredMesh &whole, Problem &problem, std::vector<std::string> &notes) {
  const StoredFlow &start = *problem.start;
  double gap = 0;
  for (const DualCell &cell : whole.cells)
    gap += start.covers(cell.map({0.4, 0.4})) ? 0 : cell.area / whole.area;
  const std::string finding =
      concat("The flow of ", start.record.origin, ", between ", start.box().lower, " and ",
             start.box().upper, ", misses ", std::setprecision(2), 100 * std::min(gap, 0.99),
             "% of this domain");
  if (gap > largest_gap)
    throw InputError(concat(finding, ", which lies between ", whole.box.lower, " and ",
                            whole.box.upper, ". Check Mesh/Scale, or start from another result."));
  if (gap > 0)
    (gap > harmless_gap && !problem.steady ? problem.warnings : notes)
        .push_back(finding + ". There the run starts with the values of the nearest boundary.");
}

ScalarField stored_field(const std::shared_ptr<const StoredFlow> &start,
                         const unsigned int component, const ScalarField &added) {
  return {[start, component, added](const Vec2 point, double, Vec2) {
            return start->value(point, component) + added(point, 0);
          },
          false, false, added ? added.origin : start->record.origin};
}
} // namespace

void adopt_start(const StaggeredMesh &whole, Problem &problem, std::vector<Scalar> &scalars,
                 std::vector<std::string> &notes) {
  const StoredFlow::Record &record = problem.start->record;
  bool is_perturbed = false;
  for (unsigned int d = 0; d < 2; ++d) {
    ScalarField &initial = problem.initial_velocity[d];
    is_perturbed = is_perturbed || (initial && (initial.depends_on_place || initial({}, 0) != 0));
    initial = stored_field(problem.start, d, initial);
  }
  std::string note = concat("The run starts from ", record.origin,
                            is_perturbed ? ", with the Initial velocity added." : ".");
  std::vector<std::string> dropped = record.scalar_names;
  for (Scalar &scalar : scalars)
    if (const std::optional<Components> stored = problem.start->find(scalar.name)) {
      const bool is_swirl = scalar.name == swirl_name;
      if (scalar.initial_value && !is_swirl)
        note +=
            concat(" The Initial value of ", scalar.name, " serves only for fluid that enters.");
      if (!is_swirl)
        scalar.inflow_value = scalar.entering_value();
      scalar.initial_value = stored_field(problem.start, stored->first,
                                          is_swirl ? scalar.initial_value : ScalarField());
      dropped.erase(std::find(dropped.begin(), dropped.end(), scalar.name));
    } else
      note += concat(" It has no ", scalar.name, ", which starts from its Initial value.");
  notes.push_back(dropped.empty()
                      ? note
                      : concat(note, " This case does not have its ", join(dropped, ", "), "."));
  judge_cover(whole, problem, notes);
  if (!problem.steady)
    problem.warnings.insert(problem.warnings.end(), record.warnings.begin(), record.warnings.end());
}
} // namespace prismflow
