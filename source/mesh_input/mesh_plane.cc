#include "mesh_input/mesh_plane.h"

#include <prismflow/base/errors.h>

namespace prismflow {
const std::array<double, 3> &place_of_node(const MeshElements &elements,
                                           const MeshElements::Cell &cell, const std::size_t k) {
  const auto node = elements.nodes.find(cell.nodes[k]);
  if (node == elements.nodes.end())
    throw InputError(concat("Element ", cell.number, " uses node ",
                            static_cast<std::int64_t>(cell.nodes[k]),
                            ", which the file does not have. Write the mesh again."));
  return node->second;
}

void Extent::add(const std::array<double, 3> &point) {
  for (unsigned int d = 0; d < 3; ++d) {
    lower[d] = std::min(lower[d], point[d]);
    upper[d] = std::max(upper[d], point[d]);
  }
}

MeshPlane::MeshPlane(const MeshElements &elements) : elements(elements) {
  if (elements.cells.empty())
    throw InputError("There are no triangles. Mesh it in 2D (gmsh -2); if it has physical "
                     "groups, it needs a Physical Surface too.");
  for (const MeshElements::Cell &cell : elements.cells)
    for (std::size_t k = 0; k < cell.nodes.size(); ++k)
      extent.add(place_of_node(elements, cell, k));
  for (const unsigned int axis : {2, 1, 0})
    if (extent.width(axis) <= 2 * extent.tolerance()) {
      normal = axis;
      return;
    }
  const double z = place_of_node(elements, elements.cells[0], 0)[2];
  for (const MeshElements::Cell &cell : elements.cells)
    for (const std::size_t node : cell.nodes)
      if (const double height = elements.nodes.at(node)[2];
          std::abs(height - z) > extent.tolerance())
        throw InputError(
            concat("Element ", cell.number, " at ", position(node), " has z = ", height,
                   " and another z = ", z,
                   ": this is a surface in 3D. A 2D mesh lies in the x-y, x-z or y-z plane.",
                   elements.regions.size() > 1 ? concat(" Mesh/Regions can choose one of its ",
                                                        elements.regions.size(), " surfaces.")
                                               : ""));
}

Vec2 MeshPlane::position(const std::size_t node) const {
  const auto entry = elements.nodes.find(node);
  if (entry == elements.nodes.end())
    throw InputError(
        concat("A line uses node ", node, ", which the file does not have. Write the mesh again."));
  return {entry->second[normal == 0 ? 1 : 0], entry->second[normal == 2 ? 1 : 2]};
}

bool MeshPlane::holds(const std::size_t node) const {
  const auto entry = elements.nodes.find(node);
  return entry != elements.nodes.end() &&
         std::abs(entry->second[normal] - extent.lower[normal]) <= 2 * extent.tolerance();
}

void MeshPlane::describe(std::vector<std::string> &notes) const {
  if (normal != 2)
    notes.emplace_back(
        normal == 1
            ? "The mesh lies in the x-z plane. Its z is called y here."
            : "The mesh lies in the y-z plane. Its y is called x here, and its z is called y.");
}
} // namespace prismflow
