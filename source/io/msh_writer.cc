#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/io/msh_writer.h>
#include <prismflow/io/vtu.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Gmsh's numbers for the elements of order 1 to 10.
constexpr std::array<int, 10> line_types = {1, 8, 26, 27, 28, 62, 63, 64, 65, 66},
                              triangle_types = {2, 9, 21, 23, 25, 42, 43, 44, 45, 46};

/// Gmsh wants all elements of one order.
unsigned int order_of(const TriangleMesh &mesh) {
  unsigned int order = 1;
  for (unsigned int side = 0; side < 3 * mesh.triangles.size(); ++side)
    order = std::max(order, mesh.edge_degree(mesh.edge_of_side(side)));
  return std::min<unsigned int>(order, line_types.size());
}
} // namespace

std::string msh_text(const TriangleMesh &mesh, const double scale) {
  const unsigned int order = order_of(mesh);
  std::vector<Vec2> nodes = mesh.vertices;
  std::map<Edge, std::size_t> first_on_edge;
  // The nodes within the edge from a to b. Gmsh counts from 1.
  const auto edge_nodes = [&](const unsigned int a, const unsigned int b) {
    const auto [entry, is_new] = first_on_edge.emplace(make_edge(a, b), nodes.size());
    std::string text;
    for (unsigned int i = 1; i < order; ++i) {
      if (is_new)
        nodes.push_back(mesh.edge_point(std::min(a, b), std::max(a, b), 1. * i / order));
      text += " " + std::to_string(entry->second + (a < b ? i : order - i));
    }
    return text;
  };

  std::vector<std::string> names = {"2 1 \"fluid\""}, elements;
  std::map<int, bool> is_named;
  for (const std::vector<BoundaryGroup> *groups : {&mesh.groups, &mesh.inner_groups})
    for (const BoundaryGroup &group : *groups) {
      std::string name = group.name;
      std::replace(name.begin(), name.end(), '"', '\'');
      if (!name.empty() && !std::exchange(is_named[group.number], true))
        names.push_back(concat("1 ", group.number, " \"", name, "\""));
      for (const auto &[a, b] : group.edges)
        elements.push_back(concat(line_types[order - 1], " 2 ", group.number, " ", group.number,
                                  " ", a + 1, " ", b + 1, edge_nodes(a, b)));
    }
  // VTK orders the nodes of a triangle as Gmsh does.
  const std::vector<Vec2> lattice = lagrange_triangle_points(order);
  for (unsigned int t = 0; t < mesh.triangles.size(); ++t) {
    const auto [a, b, c] = mesh.triangles[t];
    std::string text = concat(triangle_types[order - 1], " 2 1 1 ", a + 1, " ", b + 1, " ", c + 1);
    for (const auto &[from, to] : {Edge(a, b), {b, c}, {c, a}})
      text += edge_nodes(from, to);
    const CellMap map = mesh.triangle_map(t);
    for (std::size_t i = 3 * std::size_t(order); i < lattice.size(); ++i) {
      nodes.push_back(map(lattice[i]));
      text += " " + std::to_string(nodes.size());
    }
    elements.push_back(text);
  }

  std::string text = concat("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n", names.size(),
                            "\n", join(names, "\n"), "\n$EndPhysicalNames\n$Nodes\n", nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    text += "\n" + std::to_string(i + 1) + " " + exact_text(nodes[i].x / scale) + " " +
            exact_text(nodes[i].y / scale) + " 0";
  text += concat("\n$EndNodes\n$Elements\n", elements.size());
  for (std::size_t i = 0; i < elements.size(); ++i)
    text += "\n" + std::to_string(i + 1) + " " + elements[i];
  return text + "\n$EndElements\n";
}
} // namespace prismflow
