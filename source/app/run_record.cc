#include "app/run_record.h"
#include "app/run_files.h"

#include "app/released_mesh.h"

#include <prismflow/base/text.h>

#include <algorithm>

namespace prismflow {
namespace {
std::string listed(const std::vector<SettingChange> &changes) {
  std::vector<std::string> phrases;
  phrases.reserve(changes.size());
  for (const SettingChange &change : changes)
    phrases.push_back(change.key + " " + change.description);
  return join(phrases, "; ");
}

/// Whether a steady state is not fixed by the data alone, but keeps the momentum or the amounts
/// that the iteration starts with.
bool remembers_start(const Domain &domain) {
  for (std::size_t field = 0; field <= domain.scalars().size(); ++field)
    if (domain.remembers_start(field))
      return true;
  return false;
}

/// The mesh's own checksum sees only how far this is from the origin.
void serialize_corner(Archive &archive, Vec2 &corner) {
  archive.number("run/corner x", corner.x);
  archive.number("run/corner y", corner.y);
}

bool is_initial_state(const SettingChange &change) {
  return change.key.find("/Initial v") != std::string::npos ||
         change.key.rfind("Flow/Start ", 0) == 0;
}

/// Saves the checksums of the files that the problem has read, or returns how they differ from
/// those saved.
std::vector<SettingChange> serialize_data_files(Archive &archive, const Problem &problem) {
  std::vector<SettingChange> changes;
  for (const std::shared_ptr<const DataTable> &table : problem.tables) {
    double checksum = table->checksum();
    archive.number("run/table " + table->name, checksum);
    if (checksum != table->checksum())
      changes.push_back({"Tables", "now gives " + table->name + " other rows"});
  }
  const double start = problem.start ? 1 + problem.start->checksum() : 0;
  double recorded = archive.is_loading() ? 0 : start;
  archive.number("run/start", recorded);
  if (recorded != start)
    changes.push_back({"Flow/Start from", start == 0      ? "was set and is now empty"
                                          : recorded == 0 ? "was empty and is now set"
                                                          : "now gives another flow"});
  return changes;
}
} // namespace

void RunRecord::declare_free_keys(Parameters &parameters) {
  // A constant counts in the values that use it, and a file by its content. Those who gather
  // statistics check their own keys.
  for (const std::string &key : split(
           "Constants, Tables, Flow/Start from, Output/Profiles on, Output/Reference pressure, "
           "Output/Drag direction, Time/End time, Time/Largest speed, Solver/Pressure "
           "preconditioner, "
           "Exact solution/Velocity, Exact solution/Pressure, Exact solution/Temperature, "
           "Output/Directory, Output/Checkpoint interval, Output/Field interval, Output/Rows per "
           "step, "
           "Output/Fields, Output/Probes, Output/Forces on, Output/Lines, Output/Points per line, "
           "Output/Enstrophy, Output/Stream function, Output/Meshes, Output/Statistics start, "
           "Output/Time averages, Output/Reference velocity, Output/Reference length",
           ','))
    if (const std::vector<std::string> keys = parameters.keys();
        std::find(keys.begin(), keys.end(), key) != keys.end())
      parameters.declare_free_on_resume(key);
}

RunRecord::RunRecord(const Parameters &parameters, const Domain &domain,
                     const bool has_other_postprocessors)
    : parameters(parameters), domain(domain), has_other_postprocessors(has_other_postprocessors),
      settings(parameters.print()), edges(edge_checksums(parameters, domain)) {}

void RunRecord::save(Archive &archive) {
  std::string sentences = join(warnings, "\n");
  double seconds = earlier_seconds + Stopwatch::now() - started;
  archive.text("run/settings", settings);
  serialize_data_files(archive, domain.problem());
  archive.numbers("run/boundary edges", edges);
  Vec2 corner = domain.mesh().box.lower;
  serialize_corner(archive, corner);
  archive.text("run/warnings", sentences);
  archive.number("run/seconds", seconds);
  save_mesh_compatibility(parameters, archive);
}

std::optional<Parameters> RunRecord::earlier_settings(Archive &archive,
                                                      const std::filesystem::path &directory) {
  std::string recorded;
  archive.text("run/settings", recorded);
  outdated = recorded != settings;
  const std::filesystem::path beside = directory / "parameters.prm";
  Parameters before = parameters.defaults();
  try {
    set_known_parameters(recorded.empty() ? text_or_nothing(beside, domain.communicator) : recorded,
                         beside, before);
    before.constants();
  } catch (const InputError &) {
    return std::nullopt;
  }
  return before.is_set("Flow/Viscosity") ? std::optional(before) : std::nullopt;
}

bool RunRecord::is_same_in(Archive &archive) const {
  std::string recorded;
  std::vector<double> recorded_edges;
  double fingerprint = 0;
  archive.text("run/settings", recorded);
  archive.numbers("run/boundary edges", recorded_edges);
  archive.number("identity/mesh checksum", fingerprint);
  archive.number("adaptation/base checksum", fingerprint);
  return recorded == settings && recorded_edges == edges && fingerprint == domain.fingerprint() &&
         serialize_data_files(archive, domain.problem()).empty();
}

void RunRecord::judge(const std::vector<SettingChange> &changes, const double time,
                      const SettingChanges policy) {
  if (changes.empty() || domain.problem().steady)
    return;
  if (policy != SettingChanges::accept)
    throw InputError(
        concat("The run reached t = ", time, " under other settings: ", listed(changes),
               ". Restore ", changes.size() > 1 ? "them" : "it", ", or run without --resume.",
               policy == SettingChanges::refuse
                   ? " To go on from this state under the new settings, add --accept-changes."
                   : ""));
  warnings.push_back(concat("The settings changed at t = ", time, ": ", listed(changes),
                            ". So parameters.prm does not repeat this run, and its tables and "
                            "means cover both parts."));
}

std::string RunRecord::resume(Archive &archive, const std::filesystem::path &directory,
                              const SettingChanges policy,
                              const std::function<void()> &load_state) {
  double n_steps = 0, time = 0;
  archive.number("flow/steps", n_steps);
  archive.number("flow/time", time);
  if (n_steps == 0)
    return "the checkpoint is from before the first step";

  const bool is_steady = domain.problem().steady;
  const std::optional<Parameters> before = earlier_settings(archive, directory);
  std::vector<SettingChange> changes = serialize_data_files(archive, domain.problem()), of_unknowns;
  if (before) {
    for (const SettingChange &change : changed_settings(*before, parameters, domain))
      (defines_unknowns(change.key) ? of_unknowns : changes).push_back(change);
    const std::string start = "Output/Statistics start";
    if (const std::optional<SettingChange> change = change_of(start, *before, parameters);
        change && has_other_postprocessors &&
        std::min(before->number(start), parameters.number(start)) < time)
      changes.push_back(*change);
    std::vector<double> recorded_edges;
    archive.numbers("run/boundary edges", recorded_edges);
    if (!recorded_edges.empty() && recorded_edges != edge_checksums(*before, domain))
      changes.push_back({"Mesh/File", "now gives the boundaries' names to other edges"});
  }
  if (is_steady && before && before->flag("Time/Steady") && !changes.empty() &&
      (remembers_start(domain) || std::any_of(changes.begin(), changes.end(), is_initial_state)))
    return concat(listed(changes),
                  ", and this steady state may depend on where the iteration starts");

  try {
    load_state();
    const Box &box = domain.mesh().box;
    Vec2 corner = box.lower;
    serialize_corner(archive, corner);
    if (norm(corner - box.lower) > 1e-6 * box.diameter())
      throw InputError(concat("The mesh has moved from ", corner, " to ", box.lower,
                              ". Restore it, or run without --resume."));
  } catch (const InputError &error) {
    // The solver knows that the mesh or the fields differ, but not which key made them.
    for (const SettingChange &change : changes)
      if (change.key != "Mesh/File")
        of_unknowns.push_back(change);
    throw InputError(concat(
        error.what(), of_unknowns.empty() ? "" : " What differs: " + listed(of_unknowns) + "."));
  }
  std::string sentences;
  archive.text("run/warnings", sentences);
  warnings = lines_of(sentences);
  archive.number("run/seconds", earlier_seconds);
  judge(changes, time, policy);
  if (!before && (!is_steady || remembers_start(domain)))
    warnings.push_back(concat(
        "The checkpoint at t = ", time,
        " does not record its settings, and no "
        "parameters.prm beside it does. The results hold only if the settings are the same."));
  return "";
}
} // namespace prismflow
