#include "app/released_mesh.h"

#include "io/checkpoint_file.h"

#include <prismflow/base/text.h>
#include <prismflow/io/checkpoint.h>

#include <fstream>

namespace prismflow {
namespace {
constexpr const char *compatibility_record = "run/mesh of version 1.0";

bool has_mesh_of_version_1_0(const std::filesystem::path &directory) {
  for (const char *name : {newest_checkpoint_name, previous_checkpoint_name})
    try {
      std::ifstream in(directory / name, std::ios::binary);
      CheckpointIndex index = index_checkpoint(in);
      double n_steps = 0;
      in.seekg(static_cast<std::streamoff>(index["flow/steps"].first))
          .read(reinterpret_cast<char *>(&n_steps), sizeof(n_steps));
      // Version 1.0 recorded no settings. A run that has made no step starts anew.
      return n_steps > 0 &&
             (index.count("run/settings") == 0 || index.count(compatibility_record) > 0);
    } catch (const InputError &) {
      // Loading reports the damage.
    }
  return false;
}
} // namespace

void save_mesh_compatibility(const Parameters &parameters, Archive &archive) {
  if (double mark = 1; parameters.text("Mesh/Compatibility") == "1.0")
    archive.number(compatibility_record, mark);
}

void restore_mesh_compatibility(Parameters &parameters, std::vector<std::string> &notes) {
  const Communicator all;
  if (!parameters.has("Mesh/File") ||
      all.max(all.is_root() && has_mesh_of_version_1_0(parameters.text("Output/Directory"))
                  ? 1
                  : 0) == 0)
    return;
  parameters.overwrite("Mesh/Compatibility", "1.0");
  if (fold_case(parameters.path("Mesh/File").extension().string()) == ".geo")
    notes.emplace_back(
        "Version 1.0 began this run, so the script is meshed as it was then. A new run "
        "would follow its curves, and keep a mesh that the script makes itself.");
}
} // namespace prismflow
