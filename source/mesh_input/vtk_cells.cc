#include "mesh_input/vtk_cells.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <algorithm>

namespace prismflow {
namespace {
const std::array<std::string, 8> usual_group_arrays = {
    "cellentityids", "gmsh:physical", "medit:ref", "su2:tag",
    "cell_tags",     "materialid",    "label",     "gmsh:geometrical"};

std::int64_t whole_number(const double value) {
  if (!(std::abs(value) < 9e15) || value != std::floor(value))
    throw InputError(concat(value, " stands where a whole number belongs. Write the mesh again."));
  return static_cast<std::int64_t>(value);
}

template <typename Number>
double read_as(Scanner &in) {
  return static_cast<double>(in.raw<Number>());
}
} // namespace

VtkNumberReader vtk_number_reader(const std::string &type) {
  static const std::map<std::string, VtkNumberReader> readers = {
      {"Float32", read_as<float>},      {"Float64", read_as<double>},
      {"Int8", read_as<std::int8_t>},   {"UInt8", read_as<std::uint8_t>},
      {"Int16", read_as<std::int16_t>}, {"UInt16", read_as<std::uint16_t>},
      {"Int32", read_as<std::int32_t>}, {"UInt32", read_as<std::uint32_t>},
      {"Int64", read_as<std::int64_t>}, {"UInt64", read_as<std::uint64_t>}};
  if (readers.count(type) == 0)
    throw InputError(concat("Arrays of the type ", to_utf8(type.substr(0, 40)),
                            " are not read. Save the mesh without them."));
  return readers.at(type);
}

std::pair<unsigned int, std::size_t> add_vtk_cell(ElementCollector &mesh, const std::size_t number,
                                                  const std::int64_t type,
                                                  std::vector<std::size_t> nodes) {
  // The dimension, the corners and the order; 0 stands for what the count of nodes gives.
  static const std::map<std::int64_t, std::array<unsigned int, 3>> kinds = {
      {3, {1, 2, 1}},  {21, {1, 2, 2}}, {35, {1, 2, 3}}, {68, {1, 2, 0}}, {5, {2, 3, 1}},
      {22, {2, 3, 2}}, {34, {2, 3, 2}}, {69, {2, 3, 0}}, {7, {2, 0, 1}},  {8, {2, 4, 1}},
      {9, {2, 4, 1}},  {23, {2, 4, 2}}, {28, {2, 4, 2}}, {10, {3, 4, 1}}, {12, {3, 8, 1}},
      {13, {3, 6, 1}}, {14, {3, 5, 1}}};
  constexpr std::int64_t vertex = 1, vertices = 2, polyline = 4, pixel = 8, line = 3;
  if (type == vertex || type == vertices)
    return {0, 0};
  const auto kind = kinds.find(type == polyline && nodes.size() == 2 ? line : type);
  auto [dimension, n_corners, order] =
      kind == kinds.end() ? std::array<unsigned int, 3>{} : kind->second;
  if (n_corners == 0 && (nodes.size() == 3 || nodes.size() == 4))
    n_corners = nodes.size();
  for (unsigned int k = 1; order == 0 && k <= 10; ++k)
    order = nodes.size() == (dimension == 1 ? k + 1 : (k + 1) * (k + 2) / 2) ? k : 0;
  if (dimension == 0 || n_corners == 0 || order == 0)
    throw InputError(concat("Element ", number, " has VTK type ", type, " and ", nodes.size(),
                            " nodes, which is not read. Use lines, triangles and quadrilaterals."));
  if (type == pixel && nodes.size() == 4)
    std::swap(nodes[2], nodes[3]);
  return {dimension, mesh.add_element(dimension, {number, n_corners, order, std::move(nodes)})};
}

void VtkGrid::offer_groups(const std::string &name, const bool has_integer_type,
                           std::vector<double> values) {
  const std::size_t rank =
      std::find(usual_group_arrays.begin(), usual_group_arrays.end(), fold_case(name)) -
      usual_group_arrays.begin();
  if (rank < groups_rank && (has_integer_type || rank < usual_group_arrays.size())) {
    groups = std::move(values);
    groups_name = to_utf8(name);
    groups_rank = rank;
  }
}

MeshElements VtkGrid::elements() const {
  if (types.size() != ends.size() || (!groups.empty() && groups.size() != types.size()))
    throw InputError("The cells, their types and their data differ in number: the file is "
                     "truncated or damaged. Write the mesh again.");
  ElementCollector mesh;
  for (std::size_t v = 0; 3 * v + 2 < points.size(); ++v)
    mesh.add_node(v, {points[3 * v], points[3 * v + 1], points[3 * v + 2]});
  for (std::size_t c = 0, start = 0; c < types.size(); ++c) {
    const std::size_t end = whole_number(ends[c]);
    if (end < start || end > connectivity.size())
      throw InputError(
          concat("The nodes of element ", c, " lie outside the list. Write the mesh again."));
    std::vector<std::size_t> nodes;
    for (; start < end; ++start)
      nodes.push_back(whole_number(connectivity[start]));
    const auto [dimension, place] = add_vtk_cell(mesh, c, whole_number(types[c]), std::move(nodes));
    // Gmsh writes -1 for no group.
    if (dimension > 0 && !groups.empty() && groups[c] != -1)
      mesh.add_to_group(dimension, place, std::abs(whole_number(groups[c])));
  }
  MeshElements result = mesh.finish();
  if (groups_rank > 0 && !groups.empty())
    result.notes.push_back(
        concat("The numbers of the boundaries and surfaces are those of the cell data ",
               groups_name, "."));
  return result;
}
} // namespace prismflow
