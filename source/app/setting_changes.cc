#include "app/setting_changes.h"

#include "base/checksum.h"
#include "parameters/expression_text.h"

#include <prismflow/base/text.h>
#include <prismflow/problem/boundary_names.h>

#include <set>

namespace prismflow {
namespace {
std::string name_of(const std::string &key) { return key.substr(key.rfind('/') + 1); }

bool is_zero_if_empty(const Parameters &parameters, const std::string &key) {
  static const std::set<std::string> names = {
      "Body force", "Initial velocity", "Initial value", "Buoyancy", "Pressure", "Heat flux",
      "Source",     "Stiffness",        "Damping",       "Load",     "Rotation"};
  const std::string section = key.substr(0, key.rfind('/'));
  return names.count(name_of(key)) > 0 ||
         (name_of(key) == "Velocity" && parameters.is_set(section + "/Type") &&
          parameters.text(section + "/Type") == "velocity");
}

std::string meaning_of_key(const Parameters &parameters, const std::string &key,
                           const Parameters::Declaration &declaration) {
  if (!declaration.choices.empty())
    return parameters.text(key);
  const std::string meaning =
      parameters.has(key) ? meaning_of(parameters.text(key), parameters.constants()) : "";
  return meaning.find_first_not_of("0;") == std::string::npos && is_zero_if_empty(parameters, key)
             ? ""
             : meaning;
}

std::string quoted_value(const Parameters &parameters, const std::string &key) {
  std::vector<std::string> values;
  for (const auto &[name, value] : constants_in(parameters.text(key), parameters.constants()))
    values.push_back(name + " = " + exact_text(value));
  return concat("\"", parameters.text(key), "\"", values.empty() ? "" : " with ",
                join(values, ", "));
}

std::optional<SettingChange> compare(const Parameters &before, const std::string &old_key,
                                     const Parameters &now, const std::string &key,
                                     const Parameters::Declaration &declaration) {
  if (meaning_of_key(before, old_key, declaration) == meaning_of_key(now, key, declaration))
    return std::nullopt;
  return SettingChange{
      key, concat("was ", quoted_value(before, old_key), " and is now ", quoted_value(now, key))};
}

/// Whether the key, though it may shape a run, does not shape this one.
bool is_idle(const std::string &key, const Problem &problem) {
  const bool has_fixed_steps = problem.step_size && problem.tolerance == 0;
  return has_fixed_steps && (key == "Time/CFL" || key == "Time/Largest step" ||
                             (key == "Solver/Convection" && !problem.picard_iterations));
}

/// For each patch of the mesh, the place of its Boundary subsection, or no_index.
std::vector<unsigned int> sections_of_patches(const Parameters &parameters,
                                              const StaggeredMesh &mesh) {
  std::vector<BoundaryCondition> conditions;
  for (const std::string &section : parameters.boundary_sections())
    conditions.push_back({Parameters::names(unescape_value(section.substr(section.find(' '))))});
  std::vector<unsigned int> places;
  places.reserve(mesh.patches.size());
  for (const std::vector<unsigned int> &patch : mesh.patches)
    places.push_back(find_condition(mesh.groups, conditions, patch));
  return places;
}

void add_boundary_changes(const Parameters &before, const Parameters &now,
                          const StaggeredMesh &mesh, std::vector<SettingChange> &changes) {
  const std::vector<unsigned int> old_places = sections_of_patches(before, mesh),
                                  places = sections_of_patches(now, mesh);
  std::set<std::pair<unsigned int, unsigned int>> pairs;
  for (std::size_t patch = 0; patch < places.size(); ++patch)
    if (old_places[patch] != no_index && places[patch] != no_index)
      pairs.emplace(old_places[patch], places[patch]);
  for (const auto &[old_place, place] : pairs)
    for (const Parameters::Declaration &entry : now.declared())
      if (entry.section == "Boundary" && !entry.is_free_on_resume)
        if (const std::optional<SettingChange> change =
                compare(before, before.boundary_sections()[old_place] + "/" + entry.name, now,
                        now.boundary_sections()[place] + "/" + entry.name, entry))
          changes.push_back(*change);
}
} // namespace

bool defines_unknowns(const std::string &key) {
  static const std::set<std::string> keys = {"Mesh/File",
                                             "Mesh/Regions",
                                             "Mesh/Scale",
                                             "Mesh/Cell size",
                                             "Mesh/Compatibility",
                                             "Mesh/Rectangle",
                                             "Mesh/Subdivisions",
                                             "Mesh/Refinements",
                                             "Mesh/Axisymmetric",
                                             "Discretization/Space degree",
                                             "Discretization/Time degree",
                                             "Discretization/Pressure degree"};
  return keys.count(key) > 0;
}

std::optional<SettingChange> change_of(const std::string &key, const Parameters &before,
                                       const Parameters &now) {
  return compare(before, key, now, key, {});
}

std::vector<SettingChange> changed_settings(const Parameters &before, const Parameters &now,
                                            const Domain &domain) {
  std::vector<SettingChange> changes;
  for (const Parameters::Declaration &entry : now.declared())
    for (const std::string &section : now.instances_of(entry.section))
      // The solver refuses other scalars and bodies.
      if (const std::string key = section + (section.empty() ? "" : "/") + entry.name;
          entry.section != "Boundary" && !entry.is_free_on_resume &&
          !is_idle(key, domain.problem()) &&
          ((entry.section != "Scalar" && entry.section != "Body") || before.is_set(section)))
        if (const std::optional<SettingChange> change = compare(before, key, now, key, entry))
          changes.push_back(*change);
  add_boundary_changes(before, now, domain.mesh(), changes);
  return changes;
}

std::vector<double> edge_checksums(const Parameters &parameters, const Domain &domain) {
  const StaggeredMesh &mesh = domain.mesh();
  const std::vector<unsigned int> places = sections_of_patches(parameters, mesh);
  // Sums of whole numbers are exact, in whichever order the ranks add them.
  std::vector<double> sums(parameters.boundary_sections().size());
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
    for (const unsigned int patch : mesh.cells[c].patches)
      if (patch != no_index && places[patch] != no_index) {
        Checksum checksum;
        checksum.process_bytes(&mesh.cells[c].index, sizeof(mesh.cells[c].index));
        sums[places[patch]] += checksum.checksum() >> 8U;
      }
  domain.communicator.sum(sums.data(), sums.size());
  return sums;
}
} // namespace prismflow
