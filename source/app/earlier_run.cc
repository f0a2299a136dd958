#include "app/run_files.h"
#include "io/checkpoint_file.h"

#include <prismflow/app/earlier_run.h>
#include <prismflow/app/problem_parameters.h>
#include <prismflow/base/text.h>
#include <prismflow/io/checkpoint.h>
#include <prismflow/io/summary.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/problem/domain.h>

namespace prismflow {
namespace {
/// What a checkpoint says of a mesh that it does not hold.
struct MeshIdentity {
  double fingerprint = 0;
  double n_scalars = 0;
  std::string settings;
};

/// The folders may have been moved together.
void find_moved_mesh(const std::filesystem::path &directory, Parameters &parameters) {
  const std::filesystem::path stated = parameters.path("Mesh/File");
  std::error_code absent;
  for (const std::filesystem::path &file :
       {stated, directory / stated.filename(), directory.parent_path() / stated.filename(),
        directory.parent_path() / stated.parent_path().filename() / stated.filename()})
    if (parameters.has("Mesh/File") && std::filesystem::is_regular_file(file, absent))
      return parameters.overwrite("Mesh/File", file.string());
}

/// A checkpoint of version 1.0 has no cells, so its mesh is made again from the settings beside it.
void remake_cells(const std::filesystem::path &directory, const MeshIdentity &identity,
                  const Communicator &communicator, StoredFlow::Record &record) {
  const std::filesystem::path file = directory / "parameters.prm";
  const std::string text =
      identity.settings.empty() ? text_or_nothing(file, communicator) : identity.settings;
  if (text.empty())
    throw InputError(concat("The checkpoint in ", directory.string(),
                            " does not hold its mesh, and the parameters.prm that names it is "
                            "missing. Restore that file."));
  Parameters parameters;
  declare_problem_parameters(parameters);
  set_known_parameters(text, file, parameters);
  find_moved_mesh(directory, parameters);
  if (identity.settings.empty())
    parameters.overwrite("Mesh/Compatibility", "1.0");
  std::vector<std::string> notes;
  const Problem stated = read_problem(parameters, communicator, notes);

  // Only what shapes the mesh, so that no check of the data or the memory can object.
  Problem problem;
  problem.mesh = stated.mesh;
  problem.refinements = stated.refinements;
  problem.space_degree = record.degree;
  problem.time_degree = 0;
  problem.convection = false;
  for (const BoundaryCondition &given : stated.boundaries) {
    problem.boundaries.push_back({given.names, given.type});
    problem.boundaries.back().circle = given.circle;
  }
  const Domain domain(std::move(problem), Communicator(MPI_COMM_SELF));
  if (domain.fingerprint() != identity.fingerprint)
    throw InputError(
        concat("The checkpoint in ", directory.string(), " does not hold its mesh, and ",
               file.string(), " no longer gives the same one. Restore ",
               parameters.has("Mesh/File") ? parameters.text("Mesh/File") : "its settings", "."));
  record.cells = StoredFlow::describe_cells(domain.mesh());
  record.scalar_names.assign(identity.n_scalars > 0 ? 1 : 0, "temperature");
}

void add_doubts(const std::filesystem::path &checkpoint, const double time,
                const Communicator &communicator, StoredFlow::Record &record) {
  Summary summary;
  summary.read(text_or_nothing(checkpoint.parent_path() / "summary.json", communicator));
  const std::string run = "The run in " + record.origin;
  if (checkpoint.filename() != newest_checkpoint_name)
    record.warnings.push_back(concat(
        run, " has a damaged checkpoint, so this one starts from the checkpoint before it, at t = ",
        time, "."));
  else if (summary.text({"status"}) != "finished")
    record.warnings.push_back(
        concat(run, " did not finish, so this one starts from its checkpoint at t = ", time,
               ". If that is not meant, complete it with --resume."));
}
} // namespace

std::shared_ptr<const StoredFlow> read_flow(const std::filesystem::path &directory,
                                            const Communicator &communicator) {
  return read_flow(directory, communicator, 0, 0);
}

std::shared_ptr<const StoredFlow> read_flow(const std::filesystem::path &directory,
                                            const Communicator &communicator,
                                            const unsigned int mode, const double amplitude) {
  const std::filesystem::path checkpoint = find_checkpoint(directory, communicator);
  if (checkpoint.empty())
    throw InputError(
        has_checkpoint(directory, communicator) ? concat("Every checkpoint in ", directory.string(),
                                                         " is damaged. Start from another result.")
        : has_checkpoint(directory / "run-1", communicator)
            ? concat(directory.string(), " holds a study. Name one of its runs, such as ",
                     (directory / "run-1").string(), ".")
            : concat("There is no checkpoint in ", directory.string(),
                     ". Name the output directory of an earlier run, relative to the file that "
                     "sets this key."));
  StoredFlow::Record record;
  record.origin = directory.string();
  MeshIdentity identity;
  double time = 0;
  std::vector<double> shape;
  load_archive(checkpoint, communicator, [&](Archive &archive) {
    record.serialize(archive);
    archive.number("flow/time", time);
    archive.numbers(concat("stability/mode ", mode), shape);
    archive.number("identity/mesh checksum", identity.fingerprint);
    archive.number("identity/number of Temperature fields", identity.n_scalars);
    archive.text("run/settings", identity.settings);
  });
  if (mode > 0 && shape.size() != record.values.size())
    throw InputError(concat("The run in ", directory.string(), " has no mode ", mode,
                            ". Run it to its end with Stability/Modes = ", mode, " or more."));
  kernels::combine(amplitude, shape.data(), 1, record.values.data(), shape.size());
  if (record.cells.empty())
    remake_cells(directory, identity, communicator, record);
  add_doubts(checkpoint, time, communicator, record);
  return blame(checkpoint.string() + ": ",
               [&] { return std::make_shared<const StoredFlow>(std::move(record)); });
}
} // namespace prismflow
