#include "app/released_mesh.h"

#include "app/run_files.h"
#include "io/checkpoint_file.h"

#include <prismflow/base/text.h>
#include <prismflow/io/checkpoint.h>

#include <fstream>

namespace prismflow {
namespace {
constexpr const char *compatibility_record = "run/mesh of version 1.0";

/// What the newest checkpoint that can be read says of how its run began.
struct Beginning {
  /// Zero if there is none. A run that has made no step starts anew.
  double n_steps = 0;
  bool has_mesh_of_version_1_0 = false;
  double space_degree = 0;
  double pressure_degree = 0;
};

Beginning read_beginning(const std::filesystem::path &directory) {
  for (const char *name : {newest_checkpoint_name, previous_checkpoint_name})
    try {
      std::ifstream in(directory / name, std::ios::binary);
      CheckpointIndex index = index_checkpoint(in);
      const auto number = [&](const std::string &record) {
        double value = 0;
        in.seekg(static_cast<std::streamoff>(index[record].first))
            .read(reinterpret_cast<char *>(&value), sizeof(value));
        return value;
      };
      // Version 1.0 recorded no settings.
      return {number("flow/steps"),
              index.count("run/settings") == 0 || index.count(compatibility_record) > 0,
              number("identity/Space degree"), number("identity/Pressure degree")};
    } catch (const InputError &) {
      // Loading reports the damage.
    }
  return {};
}

/// Collective.
Beginning shared_beginning(const Parameters &parameters) {
  const Communicator all;
  const Beginning own =
      all.is_root() ? read_beginning(parameters.text("Output/Directory")) : Beginning();
  if (!(all.max(own.n_steps) > 0))
    return {};
  return {all.max(own.n_steps), all.max(own.has_mesh_of_version_1_0 ? 1 : 0) > 0,
          all.max(own.space_degree), all.max(own.pressure_degree)};
}

/// Whether the earlier run left the pressure's degree to the same scheme's default, as far as its
/// directory tells.
bool had_default_pressure_degree(const Parameters &parameters) {
  const std::filesystem::path file =
      std::filesystem::path(parameters.text("Output/Directory")) / "parameters.prm";
  Parameters before = parameters.defaults();
  try {
    set_known_parameters(text_or_nothing(file, Communicator()), file, before);
  } catch (const InputError &) {
    return false;
  }
  return !before.has("Discretization/Pressure degree") &&
         before.text("Discretization/Scheme") == parameters.text("Discretization/Scheme");
}
} // namespace

void save_mesh_compatibility(const Parameters &parameters, Archive &archive) {
  if (double mark = 1; parameters.text("Mesh/Compatibility") == "1.0")
    archive.number(compatibility_record, mark);
}

void restore_mesh_compatibility(Parameters &parameters, std::vector<std::string> &notes) {
  if (!parameters.has("Mesh/File") || !shared_beginning(parameters).has_mesh_of_version_1_0)
    return;
  parameters.overwrite("Mesh/Compatibility", "1.0");
  if (fold_case(parameters.path("Mesh/File").extension().string()) == ".geo")
    notes.emplace_back(
        "Version 1.0 began this run, so the script is meshed as it was then. A new run "
        "would follow its curves, and keep a mesh that the script makes itself.");
}

void restore_pressure_degree(const Parameters &parameters, Problem &problem,
                             std::vector<std::string> &notes) {
  const Beginning beginning = shared_beginning(parameters);
  if (problem.pressure_degree || problem.degrees().pressure == problem.space_degree ||
      beginning.space_degree != problem.space_degree ||
      beginning.pressure_degree != problem.space_degree || !had_default_pressure_degree(parameters))
    return;
  problem.pressure_degree = problem.space_degree;
  notes.push_back(concat("The pressure keeps the degree ", problem.space_degree,
                         " that it was given for the stretched cells."));
}
} // namespace prismflow
