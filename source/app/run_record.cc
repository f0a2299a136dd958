#include "app/run_record.h"

#include "app/released_mesh.h"

#include <prismflow/base/text.h>

#include <algorithm>
#include <fstream>

namespace prismflow {
namespace {
/// A record holds doubles, and each of those holds this many bytes exactly.
constexpr std::size_t bytes_per_number = 6;

std::vector<double> packed(const std::string &text) {
  std::vector<double> numbers((text.size() + bytes_per_number - 1) / bytes_per_number);
  for (std::size_t i = 0; i < text.size(); ++i)
    numbers[i / bytes_per_number] += std::ldexp(static_cast<unsigned char>(text[i]),
                                                static_cast<int>(8 * (i % bytes_per_number)));
  return numbers;
}

std::string unpacked(const std::vector<double> &numbers) {
  std::string text;
  for (const double number : numbers)
    for (auto bytes = static_cast<std::uint64_t>(number); bytes > 0; bytes >>= 8U)
      text += static_cast<char>(bytes & 0xFFU);
  return text;
}

std::string listed(const std::vector<SettingChange> &changes) {
  std::vector<std::string> phrases;
  phrases.reserve(changes.size());
  for (const SettingChange &change : changes)
    phrases.push_back(change.key + " " + change.description);
  return join(phrases, "; ");
}

/// Whether a steady state is not fixed by the data alone, but keeps the momentum or the heat that
/// the iteration starts with.
bool remembers_start(const Domain &domain) {
  bool holds_velocity = false, holds_temperature = !domain.problem().temperature;
  for (unsigned int patch = 0; patch < domain.mesh().patches.size(); ++patch) {
    const BoundaryCondition &condition = domain.condition(patch);
    holds_velocity |=
        condition.type == BoundaryType::wall || condition.type == BoundaryType::velocity;
    holds_temperature |= static_cast<bool>(condition.temperature);
  }
  return !holds_velocity || !holds_temperature || domain.mesh().piece_areas.size() > 1;
}

/// The mesh's own checksum sees only how far this is from the origin.
void serialize_corner(Archive &archive, Vec2 &corner) {
  archive.number("run/corner x", corner.x);
  archive.number("run/corner y", corner.y);
}

bool is_initial_state(const SettingChange &change) {
  return change.key.find("/Initial v") != std::string::npos;
}
} // namespace

void RunRecord::declare_free_keys(Parameters &parameters) {
  // A constant counts in the values that use it. Those who gather statistics check their own keys.
  for (const std::string &key : split(
           "Constants, Time/End time, Time/Largest speed, Solver/Pressure preconditioner, "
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
      settings(packed(parameters.print())), edges(edge_checksums(parameters, domain)) {}

void RunRecord::save(Archive &archive) {
  std::vector<double> sentences = packed(join(warnings, "\n"));
  double seconds = earlier_seconds + Stopwatch::now() - started;
  archive.numbers("run/settings", settings);
  archive.numbers("run/boundary edges", edges);
  Vec2 corner = domain.mesh().box.lower;
  serialize_corner(archive, corner);
  archive.numbers("run/warnings", sentences);
  archive.number("run/seconds", seconds);
  save_mesh_compatibility(parameters, archive);
}

std::optional<Parameters> RunRecord::earlier_settings(Archive &archive,
                                                      const std::filesystem::path &directory) {
  std::vector<double> recorded;
  archive.numbers("run/settings", recorded);
  outdated = recorded != settings;
  const std::filesystem::path beside = directory / "parameters.prm";
  std::string text = unpacked(recorded);
  if (std::error_code absent; recorded.empty())
    text = domain.communicator.first_text(
        domain.communicator.is_root() && std::filesystem::is_regular_file(beside, absent)
            ? concat(std::ifstream(beside, std::ios::binary).rdbuf())
            : "");
  Parameters before = parameters.defaults();
  try {
    for (const ParameterEntry &entry : parse_parameter_text(text, beside))
      try {
        before.set(entry);
      } catch (const InputError &) {
        // The key belongs to a postprocessor that this program lacks.
      }
    before.constants();
  } catch (const InputError &) {
    return std::nullopt;
  }
  return before.is_set("Flow/Viscosity") ? std::optional(before) : std::nullopt;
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
  std::vector<SettingChange> changes, of_unknowns;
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
  std::vector<double> sentences;
  archive.numbers("run/warnings", sentences);
  std::istringstream lines(unpacked(sentences));
  for (std::string line; std::getline(lines, line);)
    warnings.push_back(line);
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
