#include "builtin.h"

#include <prismflow/base/text.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/postprocess/field_series.h>

#include <regex>

namespace prismflow {
namespace {
/// The exact time averages of the slabs' polynomials.
class Averages : public Postprocessor {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare("Output/Time averages", "false",
                       "Whether to write the mean fields since Statistics start as `averages.vtu`.",
                       "true|false");
  }

  explicit Averages(const PostprocessorSetup &setup)
      : output(setup.output), first_time(setup.parameters.non_negative("Output/Statistics start")) {
    if (!setup.parameters.flag("Output/Time averages"))
      return;
    if (setup.domain.problem().has_motion())
      setup.parameters.fail("Output/Time averages",
                            "Mean fields need a mesh at rest, so they do not go with a Body or a "
                            "Displacement. Use Probes.");
    if (setup.domain.problem().is_adaptive())
      setup.parameters.fail(
          "Output/Time averages",
          "Mean fields need one mesh, but Accuracy/Tolerance changes it. Remove "
          "one of the two; a later run can take the adapted_mesh.msh of this one.");
    // The sizes are needed before the solver is, to load a checkpoint.
    const StaggeredMesh &mesh = setup.domain.mesh();
    const Degrees degrees = setup.domain.problem().degrees();
    for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
      n_velocities +=
          setup.domain.problem().n_components() *
          PlaneBasis::for_fields(mesh.cells[c].map.basis().shape(), degrees.velocity).size();
    const std::size_t m = PlaneBasis::for_fields(Shape::triangle, degrees.pressure).size();
    n_owned_pressures = mesh.n_owned_triangles * m;
    integrals = {Vector(n_velocities), Vector(mesh.triangles.size() * m)};
  }

  void start(const FlowSolver &, const bool is_resumed) override {
    // Means that this run does not continue must not pass for its own.
    if (is_resumed && duration == 0)
      output.set_aside([](const std::string &name) {
        return std::regex_match(name, std::regex(R"(averages(\.\d+)?\.p?vtu)"));
      });
  }

  void after_slab(const FlowSolver &solver) override {
    const double start = std::max(first_time, solver.state().slab_start),
                 length = solver.time() - start;
    if (n_velocities == 0 || length <= 0)
      return;
    const TimeBasis &time = solver.equations().time;
    LagrangeBasis::Values weights = {};
    for (unsigned int k = 0; k < time.size(); ++k)
      kernels::combine(
          length * time.rule.weights[k],
          time.basis.values(solver.unit_time(start + length * time.rule.points[k])).data(), 1,
          weights.data(), time.size());
    const Discretization &discretization = solver.equations().discretization;
    kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                       {weights.data(), 1, time.size()}, solver.state().slab.velocity.data(),
                       integrals.velocity.data(), true);
    kernels::mix_times(discretization.pressure_layout(), 1, {weights.data(), 1, time.size()},
                       solver.state().slab.pressure.data(), integrals.pressure.data(), true);
    duration += length;
  }

  void finish(const FlowSolver &solver) override {
    if (duration == 0)
      return;
    const Discretization &discretization = solver.equations().discretization;
    Solution mean = integrals;
    for (Vector *part : {&mean.velocity, &mean.pressure})
      kernels::combine(1 / duration, part->data(), 0, part->data(), part->size());
    discretization.pressure_exchange(1).update(mean.pressure.data());
    write_vtu(output, "averages", sample_flow(discretization, mean));
    // An earlier part of the run may have had another number of ranks.
    output.on_root([&] {
      std::filesystem::remove(output.path() /
                              vtu_name("averages", output.communicator().size() == 1 ? 2 : 1));
    });
  }

  void serialize(Archive &archive) override {
    double stored_start = first_time;
    archive.number("averages/start", stored_start);
    if (n_velocities == 0 || (archive.is_loading() && !past_in_statistics(archive, first_time)))
      return;
    archive.number("averages/duration", duration);
    if (archive.is_loading())
      require_whole_past(*past_in_statistics(archive, first_time), stored_start);
    archive.field("averages/velocity", integrals.velocity.data(), n_velocities);
    archive.field("averages/pressure", integrals.pressure.data(), n_owned_pressures);
  }

private:
  void require_whole_past(const double time, const double stored_start) const {
    if (stored_start == first_time && std::abs(first_time + duration - time) <= 1e-9 * time)
      return;
    const bool was_off = duration == 0 && stored_start < time;
    throw InputError(concat(was_off ? "Output/Time averages was false and is now true"
                            : stored_start != first_time
                                ? concat("Output/Statistics start was ", exact_text(stored_start),
                                         " and is now ", exact_text(first_time))
                                : "Output/Time averages was false for a part of the run",
                            ", so the checkpoint lacks the means from t = ", first_time, " to ",
                            time, ". Restore the setting, set Statistics start = ",
                            exact_text(time), " or later, or run without --resume."));
  }

  const OutputDirectory &output;
  double first_time;
  double duration = 0;
  std::size_t n_velocities = 0;
  std::size_t n_owned_pressures = 0;
  Solution integrals;
};
} // namespace

PostprocessorKind averages_kind() { return PostprocessorKind::of<Averages>(); }
} // namespace prismflow
