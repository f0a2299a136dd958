#include "mesh_input/mesh_groups.h"

#include "mesh_input/element_collector.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <algorithm>
#include <set>

namespace prismflow {
namespace {
/// Finds boundary edges by the places of their ends.
class EdgeFinder {
public:
  EdgeFinder(const TriangleMesh &mesh, const std::map<Edge, unsigned int> &sides) : mesh(mesh) {
    for (const auto &[edge, side] : sides)
      edges.emplace(key(mesh.vertices[edge.first], mesh.vertices[edge.second]), edge);
  }

  std::vector<Edge> between(const Vec2 a, const Vec2 b) const {
    const double tolerance = 1e-5 * norm(b - a);
    std::vector<Edge> found;
    for (auto entry = edges.lower_bound(key(a, b) - 4 * tolerance);
         entry != edges.end() && entry->first <= key(a, b) + 4 * tolerance; ++entry)
      if (const Vec2 p = mesh.vertices[entry->second.first],
          q = mesh.vertices[entry->second.second];
          std::min(norm(p - a) + norm(q - b), norm(p - b) + norm(q - a)) < tolerance)
        found.push_back(entry->second);
    return found;
  }

private:
  /// Along a direction that no drawing favours.
  static double key(const Vec2 a, const Vec2 b) { return dot(a + b, {1, M_1_PI}); }

  const TriangleMesh &mesh;
  std::multimap<double, Edge> edges;
};

std::string list_of_regions(const std::vector<MeshElements::Region> &regions) {
  constexpr std::size_t most = 40;
  std::vector<std::string> labels;
  for (std::size_t r = 0; r < std::min(regions.size(), most); ++r)
    labels.push_back(BoundaryGroup{regions[r].name, regions[r].number, {}}.description());
  return join(labels, ", ") +
         (regions.size() > most ? concat(" and ", regions.size() - most, " more") : "");
}

void report_regions(const MeshElements &elements, std::vector<std::string> &notes,
                    std::vector<std::string> &warnings) {
  // Cells count by their corners, as format 2 repeats them for each region.
  const auto count = [](std::vector<std::array<std::size_t, 4>> &keys) {
    std::sort(keys.begin(), keys.end());
    return static_cast<std::size_t>(std::unique(keys.begin(), keys.end()) - keys.begin());
  };
  if (std::all_of(elements.regions.begin(), elements.regions.end(),
                  [&](const MeshElements::Region &region) {
                    return region.cells.size() == elements.cells.size();
                  }))
    return;
  std::vector<std::array<std::size_t, 4>> keys;
  std::transform(elements.cells.begin(), elements.cells.end(), std::back_inserter(keys),
                 corner_key);
  const std::size_t n_cells = count(keys);
  std::size_t n_whole = 0;
  for (const MeshElements::Region &region : elements.regions) {
    keys.clear();
    for (const std::size_t c : region.cells)
      keys.push_back(corner_key(elements.cells[c]));
    n_whole += count(keys) == n_cells ? 1 : 0;
  }
  if (n_whole < elements.regions.size())
    (elements.regions_are_surfaces || n_whole > 0 ? notes : warnings)
        .push_back(concat(
            "All surfaces of the mesh are taken as fluid: ", list_of_regions(elements.regions),
            elements.regions.size() == 1 ? " and those with no name" : "",
            ". List the fluid ones in Mesh/Regions, to leave out a solid or to confirm this."));
}
} // namespace

void add_groups(const MeshElements &elements, const MeshPlane &plane,
                const std::unordered_map<std::size_t, unsigned int> &vertices, TriangleMesh &mesh,
                std::vector<std::string> &notes) {
  const auto vertex_of = [&](const std::size_t node) {
    const auto entry = vertices.find(node);
    return entry == vertices.end() ? no_index : entry->second;
  };
  const auto edge_of = [&](const MeshElements::Line &line) {
    return make_edge(vertex_of(line.nodes[0]), vertex_of(line.nodes[1]));
  };
  const std::map<Edge, unsigned int> boundary = mesh.boundary_sides();
  std::set<Edge> elsewhere, inside;
  for (const MeshElements::Line &line : elements.lines)
    if (boundary.count(edge_of(line)) == 0)
      elsewhere.insert(edge_of(line));
  for (unsigned int side = 0; side < 3 * mesh.triangles.size() && !elsewhere.empty(); ++side)
    if (elsewhere.count(mesh.edge_of_side(side)) > 0)
      inside.insert(mesh.edge_of_side(side));

  const EdgeFinder finder(mesh, boundary);
  std::map<int, std::set<Edge>> outer, inner;
  std::set<int> stray;
  for (const MeshElements::Line &line : elements.lines)
    if (const Edge edge = edge_of(line); boundary.count(edge) > 0)
      outer[line.group].insert(edge);
    else if (inside.count(edge) > 0)
      inner[line.group].insert(edge);
    else {
      // OpenCASCADE bounds a surface by a copy of a curve whose end points it had to replace.
      const std::vector<Edge> twins =
          plane.holds(line.nodes[0]) && plane.holds(line.nodes[1])
              ? finder.between(plane.position(line.nodes[0]), plane.position(line.nodes[1]))
              : std::vector<Edge>();
      if (twins.size() == 1 && !elements.groups_are_curves)
        outer[line.group].insert(twins[0]);
      else
        stray.insert(line.group);
    }
  std::multimap<unsigned int, unsigned int> higher_ends;
  for (const auto &[edge, side] : boundary)
    higher_ends.insert(edge);
  for (const auto &[number, nodes] : elements.node_groups) {
    std::set<unsigned int> members;
    std::transform(nodes.begin(), nodes.end(), std::inserter(members, members.end()), vertex_of);
    for (const unsigned int member : members)
      for (auto [edge, end] = higher_ends.equal_range(member); edge != end; ++edge)
        if (members.count(edge->second) > 0)
          outer[number].insert(*edge);
  }

  const auto group_of = [&](const int number, const std::set<Edge> &edges) {
    const auto name = elements.group_names.find(number);
    return BoundaryGroup{name == elements.group_names.end() ? "" : name->second,
                         number,
                         {edges.begin(), edges.end()}};
  };
  for (const auto &[number, edges] : outer)
    mesh.groups.push_back(group_of(number, edges));
  for (const auto &[number, edges] : inner)
    mesh.inner_groups.push_back(group_of(number, edges));
  mesh.remarks.naming_advice = elements.naming_advice;
  if (elements.groups_are_curves && !mesh.groups.empty())
    mesh.remarks.naming_advice +=
        " The file has no groups of lines, so these are the numbers of its curves.";
  if (!stray.empty() && !elements.groups_are_curves) {
    std::vector<std::string> labels;
    labels.reserve(stray.size());
    for (const int number : stray)
      labels.push_back(group_of(number, {}).description());
    notes.push_back(
        concat("Lines of ", join(labels, ", "),
               " are not edges of the fluid's cells, and are ignored. In Gmsh, Curve{...} In "
               "Surface{...} makes the cells follow a line within a surface."));
    mesh.remarks.naming_advice += " " + notes.back();
  }
}

void choose_regions(MeshElements &elements, const std::vector<std::string> &names,
                    std::vector<std::string> &notes, std::vector<std::string> &warnings) {
  if (names.empty())
    return report_regions(elements, notes, warnings);
  std::vector<bool> is_fluid(elements.cells.size());
  for (const std::string &name : names) {
    // As for boundaries: the name, or else the name in another case, or else the number.
    bool is_found = false;
    for (unsigned int test = 0; test < 3 && !is_found && !name.empty(); ++test)
      for (const MeshElements::Region &region : elements.regions)
        if (test == 0   ? region.name == name
            : test == 1 ? fold_case(region.name) == fold_case(name)
                        : std::to_string(region.number) == name) {
          is_found = true;
          for (const std::size_t c : region.cells)
            is_fluid[c] = true;
        }
    if (!is_found)
      throw InputError(concat("The mesh has no surface \"", name, "\" for Mesh/Regions. ",
                              elements.regions.empty()
                                  ? "It names none; remove the key."
                                  : "It has: " + list_of_regions(elements.regions) + ".",
                              elements.naming_advice));
  }
  // The lines that lie on the other regions alone go with them.
  std::map<std::pair<std::size_t, std::size_t>, std::array<bool, 2>> owners;
  for (const MeshElements::Line &line : elements.lines)
    owners[std::minmax(line.nodes[0], line.nodes[1])] = {};
  std::vector<MeshElements::Cell> fluid;
  for (std::size_t c = 0; c < is_fluid.size(); ++c) {
    MeshElements::Cell &cell = elements.cells[c];
    for (unsigned int k = 0; k < cell.n_corners; ++k)
      if (const auto line =
              owners.find(std::minmax(cell.nodes[k], cell.nodes[(k + 1) % cell.n_corners]));
          line != owners.end())
        line->second[is_fluid[c] ? 1 : 0] = true;
    if (is_fluid[c])
      fluid.push_back(std::move(cell));
  }
  elements.lines.erase(std::remove_if(elements.lines.begin(), elements.lines.end(),
                                      [&](const MeshElements::Line &line) {
                                        const auto [of_others, of_fluid] =
                                            owners.at(std::minmax(line.nodes[0], line.nodes[1]));
                                        return of_others && !of_fluid;
                                      }),
                       elements.lines.end());
  elements.cells = std::move(fluid);
  elements.regions.clear();
}
} // namespace prismflow
