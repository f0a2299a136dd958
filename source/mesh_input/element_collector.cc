#include "mesh_input/element_collector.h"

#include "mesh_input/mesh_plane.h"

#include <prismflow/base/errors.h>

#include <algorithm>
#include <unordered_set>

namespace prismflow {
MeshElements::Cell side_of(const MeshElements::Cell &cell, const unsigned int k) {
  MeshElements::Cell side = {
      cell.number, 2, cell.order, {cell.nodes[k], cell.nodes[(k + 1) % cell.n_corners]}};
  for (unsigned int i = 0; i + 1 < cell.order; ++i)
    side.nodes.push_back(cell.nodes[cell.n_corners + k * (cell.order - 1) + i]);
  return side;
}

std::array<std::size_t, 4> corner_key(const MeshElements::Cell &cell) {
  std::array<std::size_t, 4> key = {cell.nodes[0], cell.nodes[1], cell.nodes[2],
                                    cell.n_corners == 4 ? cell.nodes[3] : SIZE_MAX};
  std::sort(key.begin(), key.end());
  return key;
}

void ElementCollector::add_node(const std::int64_t number, const std::array<double, 3> &point) {
  if (!(std::abs(point[0]) + std::abs(point[1]) + std::abs(point[2]) < 1e100))
    throw InputError(concat("Node ", number, " has no finite position. Write the mesh again."));
  mesh.nodes[number] = point;
}

std::size_t ElementCollector::add_element(const unsigned int dimension, Element element) {
  const std::size_t n_nodes =
      dimension == 1 ? element.order + 1 : element.n_corners * element.order;
  if (element.nodes.size() < n_nodes)
    throw InputError(concat("Element ", element.number, " has ", element.nodes.size(),
                            " nodes, not ", n_nodes, ". Write the mesh again."));
  element.nodes.resize(n_nodes);
  // Some programs write a triangle as a quadrilateral with one corner twice.
  for (unsigned int k = 0; k < 4 && dimension == 2 && element.nodes.size() == 4; ++k)
    if (element.nodes[k] == element.nodes[(k + 1) % 4]) {
      element.nodes.erase(element.nodes.begin() + k);
      element.n_corners = 3;
    }
  levels[dimension].elements.push_back(std::move(element));
  return levels[dimension].elements.size() - 1;
}

void ElementCollector::add_to_group(const unsigned int dimension, const std::size_t element,
                                    const std::int64_t group) {
  levels[dimension].groups[static_cast<int>(group)].push_back(element);
}

void ElementCollector::add_to_entity(const unsigned int dimension, const std::size_t element,
                                     const std::int64_t entity) {
  levels[dimension].entities[static_cast<int>(entity)].push_back(element);
}

void ElementCollector::name_group(const unsigned int dimension, const std::int64_t group,
                                  const std::string &name) {
  levels[dimension].names[static_cast<int>(group)] = name;
}

void ElementCollector::forget_groups() {
  for (Level &level : levels)
    level = {std::move(level.elements), {}, {}, {}};
}

std::optional<ElementCollector::Floor> ElementCollector::find_floor() const {
  const auto visit_corners = [&](const auto &visit) {
    for (const Element &element : levels[levels[3].elements.empty() ? 2 : 3].elements)
      for (unsigned int k = 0; k < element.n_corners; ++k)
        visit(element.nodes[k], place_of_node(mesh, element, k));
  };
  Extent extent;
  visit_corners([&](std::size_t, const std::array<double, 3> &point) { extent.add(point); });
  for (unsigned int axis = 0; axis < 3; ++axis)
    if (!(extent.width(axis) > extent.tolerance()))
      return std::nullopt;
  for (const unsigned int axis : {2, 1, 0}) {
    // The nodes of the two faces pair off: they are as many, with the same centre.
    const Floor floor = {axis, extent.lower[axis], extent.tolerance()};
    std::unordered_set<std::size_t> seen;
    std::array<double, 3> surplus = {};
    bool has_two_faces = true;
    visit_corners([&](const std::size_t node, const std::array<double, 3> &point) {
      const bool is_low = point[axis] - floor.height <= floor.tolerance;
      has_two_faces =
          has_two_faces && (is_low || extent.upper[axis] - point[axis] <= floor.tolerance);
      if (has_two_faces && seen.insert(node).second)
        for (unsigned int d = 0; d < 3; ++d)
          surplus[d] += (is_low ? 1 : -1) * (d == axis ? 1 : point[d] - extent.lower[d]);
    });
    if (has_two_faces && surplus[axis] == 0 &&
        std::hypot(surplus[0], surplus[1], surplus[2]) <=
            floor.tolerance * static_cast<double>(seen.size()))
      return floor;
  }
  return std::nullopt;
}

ElementCollector::Element ElementCollector::footprint(const Element &element,
                                                      const unsigned int dimension,
                                                      const Floor &floor) const {
  std::vector<unsigned int> low;
  for (unsigned int k = 0; k < element.n_corners; ++k)
    if (std::abs(place_of_node(mesh, element, k)[floor.axis] - floor.height) <= floor.tolerance)
      low.push_back(k);
  if (dimension == 2 && low.size() == element.n_corners)
    return element;
  if (dimension == 2 && low.size() == 2 &&
      (low[1] - low[0] == 1 || low[1] - low[0] + 1 == element.n_corners))
    return side_of(element, low[1] - low[0] == 1 ? low[0] : low[1]);
  if (dimension == 2 || low.size() < 3 || low.size() > 4)
    return {element.number, 0, 1, {}};

  const auto position = [&](const unsigned int k) {
    const std::array<double, 3> &point = place_of_node(mesh, element, k);
    return Vec2{point[(floor.axis + 1) % 3], point[(floor.axis + 2) % 3]};
  };
  // A hexahedron's face from one half of its corners is in order; any other is sorted by angle.
  if (low.size() == 4 && low[3] - low[0] != 3) {
    const Vec2 centre =
        (position(low[0]) + position(low[1]) + position(low[2]) + position(low[3])) / 4;
    const auto angle = [&](const unsigned int k) {
      return std::atan2(position(k).y - centre.y, position(k).x - centre.x);
    };
    std::sort(low.begin(), low.end(),
              [&](const unsigned int a, const unsigned int b) { return angle(a) < angle(b); });
  }
  Element face = {element.number, static_cast<unsigned int>(low.size()), 1, {}};
  for (const unsigned int k : low)
    face.nodes.push_back(element.nodes[k]);
  return face;
}

void ElementCollector::lower_to(const Floor &floor) {
  const auto lowered = [&](const unsigned int from, const unsigned int to) {
    Level level = {{}, {}, {}, levels[from].names, levels[from].uses_entities};
    std::vector<std::size_t> places;
    for (const Element &element : levels[from].elements) {
      Element part = footprint(element, from, floor);
      const bool fits = to == 1 ? part.n_corners == 2 : part.n_corners > 2;
      places.push_back(fits ? level.elements.size() : SIZE_MAX);
      if (fits)
        level.elements.push_back(std::move(part));
    }
    for (const auto &[number, members] : levels[from].groups)
      for (const std::size_t member : members)
        if (places[member] != SIZE_MAX)
          level.groups[number].push_back(places[member]);
    return level;
  };
  levels[1] = lowered(2, 1);
  levels[2] = lowered(levels[3].elements.empty() ? 2 : 3, 2);
  levels[3] = {};
  // The nodes of a side hold its edges, but those of the front and the back hold all edges.
  levels[0] = {};
  mesh.notes.push_back(concat("The mesh is one cell thick in ", "xyz"[floor.axis],
                              ". Its lower face is taken, and its sides are the boundaries; "
                              "results are per unit of depth."));
}

MeshElements ElementCollector::finish() {
  for (unsigned int dimension = 1; dimension < 4; ++dimension)
    if (Level &level = levels[dimension];
        level.groups.empty() && (dimension > 1 || levels[0].groups.empty()))
      level = {std::move(level.elements), std::move(level.entities), {}, {}, true};
  const auto keep_curves = [&] {
    for (const Element &line : levels[1].elements)
      if (line.order > 1)
        mesh.curves.push_back(line);
  };
  keep_curves();
  if (const std::optional<Floor> floor = find_floor()) {
    lower_to(*floor);
    keep_curves();
  } else if (!levels[3].elements.empty())
    throw InputError(concat("Element ", levels[3].elements[0].number,
                            " is a 3D element, and the mesh is not one cell thick along x, y or z. "
                            "Mesh a plane surface in 2D (gmsh -2)."));

  for (const auto &[number, members] : levels[1].groups)
    for (const std::size_t member : members)
      mesh.lines.push_back({{element(1, member).nodes[0], element(1, member).nodes[1]}, number});
  mesh.group_names = levels[1].names;
  for (auto &[number, nodes] : levels[0].groups)
    if (levels[1].groups.count(number) == 0) {
      mesh.node_groups[number] = std::move(nodes);
      mesh.group_names[number] = levels[0].names[number];
    }
  for (auto &[number, members] : levels[2].groups)
    mesh.regions.push_back({number, levels[2].names[number], std::move(members)});
  mesh.cells = std::move(levels[2].elements);
  mesh.groups_are_curves = levels[1].uses_entities;
  mesh.regions_are_surfaces = levels[2].uses_entities;
  return std::move(mesh);
}
} // namespace prismflow
