#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/problem/boundary_names.h>

#include <algorithm>
#include <set>

namespace prismflow {
namespace {
std::vector<unsigned int> matching_groups(const std::vector<BoundaryGroup> &groups,
                                          const std::string &name) {
  const std::array<std::function<bool(const BoundaryGroup &)>, 3> tests = {
      [&](const BoundaryGroup &group) { return group.name == name; },
      [&](const BoundaryGroup &group) { return fold_case(group.name) == fold_case(name); },
      [&](const BoundaryGroup &group) { return std::to_string(group.number) == name; }};
  std::vector<unsigned int> found;
  for (std::size_t test = 0; test < tests.size() && found.empty() && !name.empty(); ++test)
    for (unsigned int g = 0; g < groups.size(); ++g)
      if (tests[test](groups[g]))
        found.push_back(g);
  return found;
}

std::string labels_of(const std::vector<BoundaryGroup> &groups,
                      const std::vector<unsigned int> &chosen) {
  std::vector<std::string> labels;
  labels.reserve(chosen.size());
  for (const unsigned int g : chosen)
    labels.push_back(groups[g].label());
  return join(labels, ", ");
}
} // namespace

bool is_default(const std::string &name) { return fold_case(name) == "default"; }

std::vector<unsigned int> find_groups(const std::vector<BoundaryGroup> &groups,
                                      const std::string &name) {
  std::vector<unsigned int> found = matching_groups(groups, name);
  if (!found.empty())
    return found;
  std::vector<std::string> known;
  std::set<std::string> listed;
  for (const BoundaryGroup &group : groups)
    if (const std::string entry = group.description(); listed.insert(entry).second)
      known.push_back(entry);
  throw InputError(
      concat("The mesh has no boundary \"", name, "\". ",
             known.empty() ? "It names none; use default." : "It has: " + join(known, ", ") + "."));
}

unsigned int find_condition(const std::vector<BoundaryGroup> &groups,
                            const std::vector<BoundaryCondition> &conditions,
                            const std::vector<unsigned int> &edge_groups) {
  unsigned int named = no_index, fallback = no_index;
  for (unsigned int c = 0; c < conditions.size(); ++c)
    for (const std::string &name : conditions[c].names) {
      const std::vector<unsigned int> found = matching_groups(groups, name);
      if (!is_default(name) && std::find_first_of(found.begin(), found.end(), edge_groups.begin(),
                                                  edge_groups.end()) == found.end())
        continue;
      unsigned int &choice = is_default(name) ? fallback : named;
      if (choice != no_index && choice != c)
        throw InputError(concat(conditions[c].origin, "The edges of \"", name,
                                "\" already have a condition, from Boundary ",
                                join(conditions[choice].names, ", "),
                                ". Give each edge one condition."));
      choice = c;
    }
  return named != no_index ? named : fallback;
}

std::vector<std::vector<Edge>>
edges_of_conditions(const TriangleMesh &mesh, const std::vector<BoundaryCondition> &conditions) {
  for (const BoundaryCondition &condition : conditions)
    for (const std::string &name : condition.names)
      if (!is_default(name))
        blame(condition.origin, [&] { find_groups(mesh.groups, name); });
  std::map<Edge, std::vector<unsigned int>> groups_of_edge = mesh.groups_of_edges();
  std::map<std::vector<unsigned int>, unsigned int> known;
  std::vector<std::vector<Edge>> edges(conditions.size());
  for (const auto &[edge, side] : mesh.boundary_sides()) {
    const std::vector<unsigned int> &groups = groups_of_edge[edge];
    if (known.count(groups) == 0)
      known[groups] = find_condition(mesh.groups, conditions, groups);
    if (known[groups] == no_index && groups.empty())
      throw InputError(concat(
          "The boundary edge at ", mesh.edge_point(edge.first, edge.second, 0.5),
          " is in no group of the mesh and has no condition. Add a subsection Boundary default."));
    if (known[groups] == no_index)
      throw InputError(concat("The boundary ", labels_of(mesh.groups, groups),
                              " has no condition. Add a subsection Boundary ",
                              mesh.groups[groups[0]].label(), ", or Boundary default."));
    edges[known[groups]].push_back(edge);
  }
  return edges;
}
} // namespace prismflow
