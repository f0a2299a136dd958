#include "mesh_input/element_collector.h"
#include "mesh_input/formats.h"
#include "mesh_input/scanner.h"

#include <prismflow/base/errors.h>

namespace prismflow {
namespace {
/// I-DEAS universal files, as Salome and Gmsh write them.
class UnvParser {
public:
  explicit UnvParser(const std::string_view bytes) : in(bytes) {}

  MeshElements parse() {
    while (!in.at_end()) {
      if (in.word() != "-1")
        in.fail("A dataset does not start with -1");
      const std::int64_t dataset = in.text_integer();
      in.section = concat("dataset ", dataset);
      while (!ends_dataset())
        if (dataset == 2411 || dataset == 781)
          read_node();
        else if (dataset == 2412)
          read_element();
        else if (dataset == 2435 || dataset == 2452 || dataset == 2467 || dataset == 2477)
          read_group(4);
        else if (dataset == 2429 || dataset == 2430 || dataset == 2432)
          read_group(2);
        else
          in.fields(1);
      in.word();
    }
    return mesh.finish();
  }

private:
  /// Whether the next line is -1 alone.
  bool ends_dataset() { return in.peek() == "-1" && Scanner(in).fields(1).size() == 1; }

  void read_node() {
    const std::int64_t number = in.to_integer(in.fields(1)[0]);
    mesh.add_node(number, {in.text_real(), in.text_real(), in.text_real()});
  }

  void read_element() {
    const Scanner::Fields &head = in.fields(6);
    const std::int64_t number = in.to_integer(head[0]), type = in.to_integer(head[1]),
                       entity = in.to_integer(head[2]), n_nodes = in.to_integer(head[5]);
    const bool is_line = type == 11 || (type >= 21 && type <= 24),
               is_face = type > 40 && type < 100 &&
                         (n_nodes == 3 || n_nodes == 4 || n_nodes == 6 || n_nodes == 8),
               is_solid = type == 111 || type == 112 || type == 115;
    if (!(is_line || is_face || is_solid) || n_nodes < 2 || n_nodes > 8)
      throw InputError(
          concat("Element ", number, " has UNV type ", type,
                 ", which is not read. Use lines, triangles and quadrilaterals of order 1 or 2."));
    if (is_line)
      in.fields(3);
    // Corners and the middles of sides alternate.
    const unsigned int order = !is_solid && n_nodes > (is_line ? 2 : 4) ? 2 : 1,
                       n_corners = is_line ? 2 : n_nodes / order,
                       dimension = is_line   ? 1
                                   : is_face ? 2
                                             : 3;
    std::vector<std::size_t> nodes(n_nodes);
    for (std::size_t i = 0; i < nodes.size(); ++i)
      nodes[std::min(i % order * n_corners + i / order, nodes.size() - 1)] = in.text_integer();
    const std::size_t place = mesh.add_element(
        dimension, {static_cast<std::size_t>(number), n_corners, order, std::move(nodes)});
    mesh.add_to_entity(dimension, place, entity);
    places[number] = {dimension, place};
  }

  void read_group(const unsigned int n_fields) {
    const Scanner::Fields &head = in.fields(8);
    const std::int64_t group = in.to_integer(head[0]), n_members = in.to_integer(head[7]);
    const std::string name = unquoted(in.rest_of_line());
    constexpr std::int64_t node_code = 7, element_code = 8;
    std::vector<std::size_t> nodes;
    std::array<bool, 4> has_members = {};
    for (std::int64_t i = 0; i < n_members; ++i) {
      const std::int64_t code = in.text_integer(), number = in.text_integer();
      for (unsigned int field = 2; field < n_fields; ++field)
        in.word();
      if (code == node_code)
        nodes.push_back(number);
      else if (const auto element = places.find(number);
               code == element_code && element != places.end()) {
        mesh.add_to_group(element->second.first, element->second.second, group);
        has_members[element->second.first] = true;
      }
    }
    if (has_members == std::array<bool, 4>{})
      for (const std::size_t node : nodes) {
        mesh.add_to_group(0, node, group);
        has_members[0] = true;
      }
    for (unsigned int dimension = 0; dimension < 4; ++dimension)
      if (has_members[dimension])
        mesh.name_group(dimension, group, name);
  }

  Scanner in;
  ElementCollector mesh;
  /// The dimension and the place of each element.
  std::unordered_map<std::int64_t, std::pair<unsigned int, std::size_t>> places;
};
} // namespace

MeshElements parse_unv(const std::string_view bytes) { return UnvParser(bytes).parse(); }
} // namespace prismflow
