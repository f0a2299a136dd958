#include "mesh_input/element_collector.h"
#include "mesh_input/formats.h"
#include "mesh_input/scanner.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <unordered_set>

namespace prismflow {
namespace {
/// The dimension of an element type such as CPS3, or 0 if it is no part of a mesh.
unsigned int abaqus_dimension(const std::string &type) {
  const auto starts_with = [&](const std::initializer_list<const char *> starts) {
    return std::any_of(starts.begin(), starts.end(),
                       [&](const char *start) { return type.rfind(start, 0) == 0; });
  };
  return starts_with({"t2d", "t3d", "b2", "b3", "r2d", "rax", "dc1d", "sax"}) ? 1
         : starts_with({"cps", "cpe", "cax", "dc2d", "dcax", "ac2d", "fc2d", "s3", "s4", "s6", "s8",
                        "s9", "stri", "m3d", "r3d", "ds", "sfm3d"})
             ? 2
         : type.find("c3d") != type.npos ? 3
                                         : 0;
}

/// Input files of Abaqus and CalculiX with one part. Sets of lines, surfaces and sets of nodes name
/// the boundaries, and sets of cells the regions. They are numbered as they come.
class AbaqusParser {
public:
  explicit AbaqusParser(const std::string_view bytes)
      : in(bytes, "**"), members_left(1000 + 10 * bytes.size()) {}

  MeshElements parse() {
    while (!in.at_end())
      if (has_data())
        in.rest_of_line();
      else
        read_block();
    for (const auto &[key, set] : sets)
      add_set(set);
    return mesh.finish();
  }

private:
  struct Set {
    std::string name;
    std::int64_t number;
    bool is_internal = false;
    std::vector<std::int64_t> nodes = {};
    std::vector<std::int64_t> elements = {};
    bool is_surface = false;
  };

  bool has_data() { return !in.at_end() && in.peek()[0] != '*'; }

  void read_block() {
    const std::vector<std::string> words = split(in.rest_of_line(), ',');
    const std::string keyword = fold_case(words[0]);
    in.section = to_utf8(words[0].substr(0, 40));
    options.clear();
    for (const std::string &word : words)
      options[fold_case(word.substr(0, word.find('=')))] =
          unquoted(word.substr(std::min(word.find('='), word.size() - 1) + 1));
    if (keyword == "*include" || options.count("input") > 0)
      throw InputError(
          "This Abaqus file includes another. Give the file that holds the mesh, or join them.");
    if ((keyword == "*part" && ++n_parts > 1) ||
        (keyword == "*instance" && (++n_instances > 1 || has_data())))
      throw InputError("This Abaqus file has several parts, or moves one. Write it without parts "
                       "and assemblies.");
    if (keyword == "*node")
      read_nodes();
    else if (keyword == "*element")
      read_elements();
    else if (keyword == "*nset" || keyword == "*elset")
      read_set(keyword.substr(1));
    else if (keyword == "*surface")
      read_surface();
  }

  Set &set_named(const std::string &name) {
    return sets.try_emplace(fold_case(name), Set{name, static_cast<std::int64_t>(sets.size() + 1)})
        .first->second;
  }

  void read_nodes() {
    while (has_data()) {
      const Scanner::Fields &fields = in.fields(3, ",");
      mesh.add_node(in.to_integer(fields[0]), {in.to_real(fields[1]), in.to_real(fields[2]),
                                               fields.size() > 3 ? in.to_real(fields[3]) : 0});
    }
  }

  void read_elements() {
    const unsigned int dimension = abaqus_dimension(fold_case(options["type"]));
    Set *set = options.count("elset") > 0 ? &set_named(options["elset"]) : nullptr;
    while (has_data()) {
      const Scanner::Fields &fields = in.fields(2, ",");
      const std::int64_t number = in.to_integer(fields[0]);
      std::vector<std::size_t> nodes;
      for (std::size_t i = 1; i < fields.size(); ++i)
        nodes.push_back(in.to_integer(fields[i]));
      const std::size_t n = nodes.size();
      if (!(dimension == 1   ? n == 2 || n == 3
            : dimension == 2 ? n == 3 || n == 4 || n == 6 || n == 8 || n == 9
                             : dimension == 3 && n >= 4 && n <= 8))
        throw InputError(concat(
            "Element ", number, " has the type ", options["type"].substr(0, 40), " and ", n,
            " nodes, which is not read. Use lines, triangles and quadrilaterals of order 1 or 2."));
      const unsigned int order = dimension < 3 && n > 2 * dimension ? 2 : 1,
                         n_corners = dimension == 1 ? 2 : n / order;
      if (dimension == 1 && order == 2)
        std::swap(nodes[1], nodes[2]);
      places[number] = {dimension,
                        mesh.add_element(dimension, {static_cast<std::size_t>(number), n_corners,
                                                     order, std::move(nodes)})};
      if (set != nullptr)
        set->elements.push_back(number);
    }
  }

  /// Ranges and sets of sets could make far more members than the file is long.
  void count_members(const std::size_t n) {
    if (n > members_left)
      in.fail("The sets are far larger than the mesh");
    members_left -= n;
  }

  /// A number or the name of a set, perhaps after that of the instance.
  std::vector<std::int64_t> members_of(const std::string &entry,
                                       std::vector<std::int64_t> Set::*list) {
    for (const std::string &name : {unquoted(entry), unquoted(entry.substr(entry.rfind('.') + 1))})
      if (to_number(name))
        return {in.to_integer(name)};
      else if (const auto set = sets.find(fold_case(name)); set != sets.end()) {
        count_members((set->second.*list).size());
        return set->second.*list;
      }
    in.fail(concat("There is no set ", to_utf8(entry.substr(0, 40))));
  }

  void read_set(const std::string &kind) {
    Set &set = set_named(options[kind]);
    set.is_internal = options.count("internal") > 0;
    const auto list = kind == "nset" ? &Set::nodes : &Set::elements;
    while (has_data())
      if (options.count("generate") > 0) {
        const Scanner::Fields &range = in.fields(2, ",");
        const std::int64_t step =
            std::max<std::int64_t>(1, range.size() > 2 ? in.to_integer(range[2]) : 1);
        for (std::int64_t i = in.to_integer(range[0]), last = in.to_integer(range[1]); i <= last;
             i += step) {
          count_members(1);
          (set.*list).push_back(i);
        }
      } else
        for (const std::string &entry : split(in.rest_of_line(), ','))
          for (const std::int64_t member :
               entry.empty() ? std::vector<std::int64_t>() : members_of(entry, list))
            (set.*list).push_back(member);
  }

  void read_surface() {
    Set &set = set_named(options["name"]);
    const bool has_nodes = fold_case(options["type"]) == "node";
    while (has_data()) {
      const std::vector<std::string> entry = split(in.rest_of_line(), ',');
      for (const std::int64_t member :
           members_of(entry[0], has_nodes ? &Set::nodes : &Set::elements))
        if (has_nodes)
          set.nodes.push_back(member);
        else if (const auto place = places.find(member); place != places.end())
          add_face(set, place->second.first, place->second.second,
                   entry.size() > 1 ? entry[1] : "");
    }
  }

  /// The side is S1 or E1 and so on; with none, a line is its own face.
  void add_face(Set &set, const unsigned int dimension, const std::size_t place,
                const std::string &side) {
    static const std::map<unsigned int, std::vector<std::vector<unsigned int>>> solid_faces = {
        {6, {{0, 1, 2}, {3, 5, 4}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}}},
        {8, {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}}}};
    const ElementCollector::Element owner = mesh.element(dimension, place);
    const std::size_t k = side.size() == 2 ? side[1] - '1' : SIZE_MAX;
    const auto faces = solid_faces.find(owner.n_corners);
    if (dimension == 1)
      mesh.add_to_group(1, place, set.number);
    else if (dimension == 2 && k < owner.n_corners)
      mesh.add_to_group(1, mesh.add_element(1, side_of(owner, k)), set.number);
    else if (dimension == 3 && faces != solid_faces.end() && k < faces->second.size()) {
      ElementCollector::Element face = {
          owner.number, static_cast<unsigned int>(faces->second[k].size()), 1, {}};
      for (const unsigned int corner : faces->second[k])
        face.nodes.push_back(owner.nodes[corner]);
      mesh.add_to_group(2, mesh.add_element(2, face), set.number);
    } else
      return;
    set.is_surface = true;
  }

  void add_set(const Set &set) {
    for (unsigned int dimension = 0; dimension < 4; ++dimension)
      mesh.name_group(dimension, set.number, set.name);
    if (set.is_internal || set.is_surface)
      return;
    // Abaqus/CAE writes a set of edges as their nodes and the cells that touch them.
    const std::unordered_set<std::size_t> nodes(set.nodes.begin(), set.nodes.end());
    std::vector<std::pair<unsigned int, std::size_t>> members;
    bool is_outline = set.elements.empty();
    for (const std::int64_t number : set.elements)
      if (const auto place = places.find(number); place != places.end()) {
        members.push_back(place->second);
        for (const std::size_t node : mesh.element(place->second.first, place->second.second).nodes)
          is_outline = is_outline || (!nodes.empty() && nodes.count(node) == 0);
      }
    if (is_outline)
      for (const std::int64_t node : set.nodes)
        mesh.add_to_group(0, node, set.number);
    else
      for (const auto &[dimension, place] : members)
        mesh.add_to_group(dimension, place, set.number);
  }

  Scanner in;
  ElementCollector mesh;
  /// Those of the present keyword, by their names in lower case.
  std::map<std::string, std::string> options;
  std::map<std::string, Set> sets;
  /// The dimension and the place of each element.
  std::unordered_map<std::int64_t, std::pair<unsigned int, std::size_t>> places;
  std::size_t members_left;
  unsigned int n_parts = 0;
  unsigned int n_instances = 0;
};
} // namespace

MeshElements parse_abaqus(const std::string_view bytes) { return AbaqusParser(bytes).parse(); }
} // namespace prismflow
