#include "mesh_input/gmsh/mesh_writer.h"

#include "mesh_input/gmsh/curve_nodes.h"
#include "mesh_input/gmsh/protocol.h"

#include <gmsh.h>

#include <algorithm>
#include <cstdint>
#include <set>

namespace prismflow {
namespace {
template <typename Number, typename... Values>
void put(std::string &bytes, const Values... values) {
  for (const Number number : {static_cast<Number>(values)...})
    bytes.append(reinterpret_cast<const char *>(&number), sizeof(number));
}

std::vector<int> all_entities(const int dimension) {
  gmsh::vectorpair entities;
  gmsh::model::getEntities(entities, dimension);
  std::vector<int> tags;
  for (const auto &entity : entities)
    tags.push_back(entity.second);
  return tags;
}

std::vector<int> groups_of(const int dimension, const int entity) {
  std::vector<int> groups;
  gmsh::model::getPhysicalGroupsForEntity(dimension, entity, groups);
  return groups;
}

/// OpenCASCADE bounds a surface by a copy of a curve whose end points it had to replace. The copy
/// takes over the groups of the curve, which then belongs to no surface.
std::map<int, std::vector<int>> groups_of_curves() {
  std::set<int> used;
  for (const int surface : all_entities(2)) {
    gmsh::vectorpair outline, embedded;
    gmsh::model::getBoundary({{2, surface}}, outline, false, false);
    gmsh::model::mesh::getEmbedded(2, surface, embedded);
    outline.insert(outline.end(), embedded.begin(), embedded.end());
    for (const auto &[dimension, curve] : outline)
      if (dimension == 1)
        used.insert(std::abs(curve));
  }
  std::map<int, std::vector<int>> groups;
  for (const int curve : all_entities(1))
    groups[curve] = groups_of(1, curve);
  for (auto &[curve, own] : groups)
    if (used.count(curve) == 0 && !own.empty()) {
      bool has_copy = false;
      for (const int copy : used)
        if (groups_of(1, copy).empty() && lies_on(copy, curve)) {
          groups[copy].insert(groups[copy].end(), own.begin(), own.end());
          has_copy = true;
        }
      if (has_copy)
        own.clear();
    }
  return groups;
}

class MeshWriter {
public:
  MeshWriter(const unsigned int curve_degree, const bool has_volumes)
      : curve_degree(curve_degree), curve_groups(groups_of_curves()) {
    entities = {{{},
                 all_entities(1),
                 saved_entities(2),
                 has_volumes ? saved_entities(3) : std::vector<int>()}};
    std::vector<double> parameters;
    gmsh::model::mesh::getNodes(nodes, coordinates, parameters, -1, -1, false, false);
    last_node = nodes.empty() ? 0 : *std::max_element(nodes.begin(), nodes.end());
  }

  std::string write() {
    // The elements add nodes, so they are made first.
    for (int dimension = 1; dimension < 4; ++dimension)
      for (const int entity : entities[dimension])
        add_elements(dimension, entity);
    std::string bytes = "$MeshFormat\n4.1 1 8\n";
    put<std::int32_t>(bytes, 1);
    bytes += "\n$EndMeshFormat\n";
    write_names(bytes);
    write_entities(bytes);
    write_nodes(bytes);
    bytes += "$Elements\n";
    put<std::uint64_t>(bytes, n_blocks, 0, 0, 0);
    return bytes.append(blocks).append("\n").append(gmsh_protocol::last_line);
  }

private:
  static void write_names(std::string &bytes) {
    gmsh::vectorpair groups;
    gmsh::model::getPhysicalGroups(groups);
    bytes += "$PhysicalNames\n" + std::to_string(groups.size()) + "\n";
    for (const auto &[dimension, group] : groups) {
      std::string name;
      gmsh::model::getPhysicalName(dimension, group, name);
      std::replace(name.begin(), name.end(), '\n', ' ');
      bytes += std::to_string(dimension) + " " + std::to_string(group) + " \"" + name + "\"\n";
    }
    bytes += "$EndPhysicalNames\n";
  }

  void write_entities(std::string &bytes) const {
    bytes += "$Entities\n";
    put<std::uint64_t>(bytes, 0, entities[1].size(), entities[2].size(), entities[3].size());
    for (int dimension = 1; dimension < 4; ++dimension)
      for (const int entity : entities[dimension]) {
        const std::vector<int> groups =
            dimension == 1 ? curve_groups.at(entity) : groups_of(dimension, entity);
        put<std::int32_t>(bytes, entity);
        put<double>(bytes, 0, 0, 0, 0, 0, 0);
        put<std::uint64_t>(bytes, groups.size());
        for (const int group : groups)
          put<std::int32_t>(bytes, group);
        put<std::uint64_t>(bytes, 0);
      }
    bytes += "\n$EndEntities\n";
  }

  void write_nodes(std::string &bytes) const {
    double scale = 1;
    gmsh::option::getNumber("Mesh.ScalingFactor", scale);
    bytes += "$Nodes\n";
    put<std::uint64_t>(bytes, 1, nodes.size(), 1, last_node);
    put<std::int32_t>(bytes, 2, 1, 0);
    put<std::uint64_t>(bytes, nodes.size());
    for (const std::size_t node : nodes)
      put<std::uint64_t>(bytes, node);
    for (const double coordinate : coordinates)
      put<double>(bytes, scale * coordinate);
    bytes += "\n$EndNodes\n";
  }

  void add_block(const int dimension, const int entity, const int type,
                 const std::vector<std::size_t> &numbers, const std::vector<std::size_t> &members) {
    ++n_blocks;
    put<std::int32_t>(blocks, dimension, entity, type);
    put<std::uint64_t>(blocks, numbers.size());
    for (std::size_t e = 0; e < numbers.size(); ++e) {
      put<std::uint64_t>(blocks, numbers[e]);
      for (std::size_t n = members.size() / numbers.size(), i = 0; i < n; ++i)
        put<std::uint64_t>(blocks, members[e * n + i]);
    }
  }

  void add_elements(const int dimension, const int entity) {
    constexpr int straight_line = 1;
    std::vector<int> types;
    std::vector<std::vector<std::size_t>> numbers, members;
    gmsh::model::mesh::getElements(types, numbers, members, dimension, entity);
    for (std::size_t t = 0; t < types.size(); ++t)
      if (types[t] == straight_line && curve_degree > 1)
        add_bent_lines(entity, numbers[t], members[t]);
      else
        add_block(dimension, entity, types[t], numbers[t], members[t]);
  }

  void add_bent_lines(const int curve, const std::vector<std::size_t> &numbers,
                      const std::vector<std::size_t> &ends) {
    const CurveNodes shape(curve);
    for (std::size_t e = 0; e < numbers.size(); ++e) {
      std::vector<std::size_t> members = {ends[2 * e], ends[2 * e + 1]};
      for (const SpacePoint &point : shape.between(members[0], members[1], curve_degree)) {
        members.push_back(++last_node);
        nodes.push_back(last_node);
        coordinates.insert(coordinates.end(), point.begin(), point.end());
      }
      add_block(1, curve,
                gmsh::model::mesh::getElementType("Line", static_cast<int>(members.size()) - 1),
                {numbers[e]}, members);
    }
  }

  unsigned int curve_degree;
  std::map<int, std::vector<int>> curve_groups;
  std::array<std::vector<int>, 4> entities;
  std::vector<std::size_t> nodes;
  std::vector<double> coordinates;
  std::size_t last_node = 0;
  std::string blocks;
  std::size_t n_blocks = 0;
};
} // namespace

std::vector<int> saved_entities(const int dimension) {
  const std::vector<int> all = all_entities(dimension);
  std::vector<int> grouped;
  std::copy_if(all.begin(), all.end(), std::back_inserter(grouped),
               [&](const int entity) { return !groups_of(dimension, entity).empty(); });
  return grouped.empty() ? all : grouped;
}

std::string write_mesh(const unsigned int curve_degree, const bool has_volumes) {
  return MeshWriter(curve_degree, has_volumes).write();
}
} // namespace prismflow
