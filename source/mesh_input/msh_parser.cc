#include "mesh_input/element_collector.h"
#include "mesh_input/scanner.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/mesh_input/msh_parser.h>

#include <algorithm>
#include <cstdint>
#include <set>

namespace prismflow {
namespace {
struct ElementType {
  unsigned int dimension;
  unsigned int n_corners;
  unsigned int order;
  unsigned int n_nodes;
};

std::optional<ElementType> element_type(const std::int64_t code) {
  // Gmsh's codes by order, from 1 to 10. Incomplete elements lack the interior nodes.
  using Codes = std::array<int, 10>;
  constexpr Codes lines = {1, 8, 26, 27, 28, 62, 63, 64, 65, 66};
  constexpr Codes triangles = {2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
                  incomplete_triangles = {2, 9, 20, 22, 24, 52, 53, 54, 55, 56};
  constexpr Codes quads = {3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
                  incomplete_quads = {3, 16, 39, 40, 41, 57, 58, 59, 60, 61};
  for (unsigned int k = 1; k <= lines.size(); ++k)
    for (const auto &[codes, type] : {std::pair(&lines, ElementType{1, 2, k, k + 1}),
                                      {&triangles, {2, 3, k, (k + 1) * (k + 2) / 2}},
                                      {&incomplete_triangles, {2, 3, k, 3 * k}},
                                      {&quads, {2, 4, k, (k + 1) * (k + 1)}},
                                      {&incomplete_quads, {2, 4, k, 4 * k}}})
      if ((*codes)[k - 1] == code)
        return type;
  // Points; then tetrahedra, hexahedra, prisms and pyramids, of which only the corners are used.
  static const std::map<std::int64_t, ElementType> others = {
      {15, {0, 1, 1, 1}},  {4, {3, 4, 1, 4}},   {5, {3, 8, 1, 8}},   {6, {3, 6, 1, 6}},
      {7, {3, 5, 1, 5}},   {11, {3, 4, 1, 10}}, {12, {3, 8, 1, 27}}, {13, {3, 6, 1, 18}},
      {17, {3, 8, 1, 20}}, {18, {3, 6, 1, 15}}, {29, {3, 4, 1, 20}}, {30, {3, 4, 1, 35}},
      {90, {3, 6, 1, 40}}, {91, {3, 6, 1, 75}}, {92, {3, 8, 1, 64}}, {93, {3, 8, 1, 125}}};
  const auto other = others.find(code);
  return other == others.end() ? std::nullopt : std::optional(other->second);
}

/// Reads the numbers of a section, as text or binary.
class MshScanner : public Scanner {
public:
  using Scanner::Scanner;

  std::size_t size_width = 8;

  double real() { return is_binary ? raw<double>() : text_real(); }

  std::int64_t integer() { return is_binary ? raw<std::int32_t>() : text_integer(); }

  std::int64_t size() { return is_binary && size_width == 8 ? raw<std::int64_t>() : integer(); }

  void skip_reals(const std::int64_t n) {
    for (std::int64_t i = 0; i < n; ++i)
      // Empty bounding boxes may be written as numbers past the range of a double.
      is_binary ? static_cast<void>(raw<double>()) : static_cast<void>(word());
  }
};

class MshParser {
public:
  explicit MshParser(const std::string_view bytes) : in(bytes) {}

  MeshElements parse() {
    if (in.at_end())
      throw InputError("The file is empty. Write the mesh again with Gmsh.");
    while (!in.at_end()) {
      const std::string section(in.word().substr(0, 40));
      if (format == Format::unknown && section != "$MeshFormat" && section != "$Comments")
        throw InputError("This is not a Gmsh mesh: it does not start with $MeshFormat. Save it "
                         "from Gmsh in format 2.2 or 4.1. A Gmsh script must be named .geo.");
      in.rest_of_line();
      if (section[0] != '$')
        continue;
      in.section = to_utf8(section);
      const std::string end = "$End" + section.substr(1);
      read_section(section, end);
      if (const std::string_view found = in.word(); found != end)
        in.fail(in.at_end() ? "The file is truncated: it ends"
                            : "There are more entries than announced");
    }
    if (n_partitions > 1 && filled_partitions.size() == 1)
      throw InputError(concat("This is one of the ", n_partitions,
                              " files of a partitioned mesh. Save the mesh as one file, with "
                              "Mesh.PartitionSplitMeshFiles = 0."));
    return format == Format::v2 ? finish_2() : mesh.finish();
  }

private:
  enum class Format { unknown, v2, v40, v41 };

  /// A curve, surface or volume, or a partition's share of one.
  struct Entity {
    std::int64_t number;
    std::vector<std::int64_t> groups = {};
    std::int64_t partition = 0;
    /// Whether it merely separates two partitions.
    bool is_divider = false;
  };

  /// Format 2 writes 0 both for no group and for a group of this number.
  MeshElements finish_2() {
    const bool has_groups =
        std::any_of(is_grouped.begin(), is_grouped.end(), [](const bool is) { return is; });
    if (!has_groups && has_names) {
      mesh.forget_groups();
      MeshElements elements = mesh.finish();
      elements.naming_advice =
          " The file has names, but no element is in a group: format 2 loses them "
          "under -save_all or Mesh.SaveAll. Save it without that, or in format 4.1.";
      elements.notes.push_back(trim(elements.naming_advice));
      return elements;
    }
    for (unsigned int dimension = 1; dimension < 4 && has_groups; ++dimension) {
      if (!is_grouped[dimension] && mesh.has_name(dimension, 0))
        is_grouped[dimension] = true;
      for (const std::size_t element : in_group_zero[dimension])
        is_grouped[dimension] ? mesh.add_to_group(dimension, element, 0)
                              : mesh.add_to_entity(dimension, element, 0);
    }
    return mesh.finish();
  }

  void read_section(const std::string &name, const std::string &end) {
    if (name == "$MeshFormat")
      read_format();
    else if (name == "$PhysicalNames")
      read_names();
    else if (name == "$Entities" && format != Format::v2)
      read_entities(false);
    else if (name == "$PartitionedEntities" && format != Format::v2)
      read_partitions();
    else if (name == "$Nodes" || name == "$ParametricNodes")
      format == Format::v2 ? read_nodes_2(name != "$Nodes") : read_nodes_4();
    else if (name == "$Elements")
      format == Format::v2 ? read_elements_2() : read_elements_4();
    else
      in.skip_to(end);
  }

  void read_format() {
    const double version = in.text_real();
    if (version < 2 || (version >= 3 && version < 4) || version >= 4.2)
      throw InputError(concat("The format ", version,
                              " is not supported. Save the mesh from Gmsh in format 2.2 or 4.1."));
    format = version < 3 ? Format::v2 : version < 4.05 ? Format::v40 : Format::v41;
    in.is_binary = in.text_integer() != 0;
    in.size_width = in.text_integer() == 4 ? 4 : 8;
    in.rest_of_line();
    if (in.is_binary)
      in.swaps_bytes = in.integer() != 1;
  }

  void read_names() {
    for (std::int64_t n = in.text_integer(); n > 0; --n) {
      // Format 2.0 gives no dimension.
      const std::int64_t first = in.text_integer();
      const bool has_dimension = to_number(in.peek()).has_value();
      const std::int64_t number = has_dimension ? in.text_integer() : first;
      const std::string name = unquoted(in.rest_of_line());
      for (unsigned int dimension = 1; dimension < 4; ++dimension)
        if (!has_dimension || dimension == first)
          mesh.name_group(dimension, number, name);
      has_names = true;
    }
  }

  void read_partitions() {
    n_partitions = in.size();
    for (std::int64_t n_ghosts = in.size(); n_ghosts > 0; --n_ghosts) {
      in.integer();
      in.integer();
    }
    read_entities(true);
  }

  void read_entities(const bool are_partitioned) {
    const std::array<std::int64_t, 4> counts = {in.size(), in.size(), in.size(), in.size()};
    for (unsigned int dimension = 0; dimension < 4; ++dimension)
      for (std::int64_t n = counts[dimension]; n > 0; --n) {
        const std::int64_t number = in.integer();
        Entity entity = {number};
        if (are_partitioned) {
          entity.is_divider = in.integer() != dimension;
          entity.number = in.integer();
          for (std::int64_t n_owners = in.size(); n_owners > 0; --n_owners)
            entity.partition = in.integer();
        }
        in.skip_reals(dimension == 0 && format == Format::v41 ? 3 : 6);
        for (std::int64_t n_groups = in.size(); n_groups > 0; --n_groups)
          entity.groups.push_back(std::abs(in.integer()));
        for (std::int64_t n_bounds = dimension > 0 ? in.size() : 0; n_bounds > 0; --n_bounds)
          in.integer();
        entities.insert_or_assign({dimension, number}, entity);
      }
  }

  void read_node(const std::int64_t number) {
    mesh.add_node(number, {in.real(), in.real(), in.real()});
  }

  /// Format 2 writes its counts as text, even in binary files.
  std::int64_t count_2() {
    const std::int64_t n = in.text_integer();
    in.rest_of_line();
    return n;
  }

  /// The number of blocks, from the head of a section of format 4.
  std::int64_t count_4() {
    const std::int64_t n = in.size();
    for (int i = 0; i < (format == Format::v41 ? 3 : 1); ++i)
      in.size();
    return n;
  }

  /// The dimension and the number of a block's entity.
  std::pair<std::int64_t, std::int64_t> block_entity() {
    const std::int64_t first = in.integer(), second = in.integer();
    return format == Format::v41 ? std::pair(first, second) : std::pair(second, first);
  }

  std::int64_t tag() { return format == Format::v41 ? in.size() : in.integer(); }

  void read_nodes_2(const bool are_parametric) {
    for (std::int64_t n = count_2(); n > 0; --n) {
      read_node(tag());
      if (are_parametric) {
        const std::int64_t dimension = in.integer();
        in.integer();
        in.skip_reals(dimension < 3 ? dimension : 0);
      }
    }
  }

  void read_nodes_4() {
    for (std::int64_t n_blocks = count_4(); n_blocks > 0; --n_blocks) {
      const std::int64_t dimension = block_entity().first, is_parametric = in.integer(),
                         n = in.size();
      std::vector<std::int64_t> numbers;
      for (std::int64_t i = 0; format == Format::v41 && i < n; ++i)
        numbers.push_back(tag());
      for (std::int64_t i = 0; i < n; ++i) {
        read_node(format == Format::v41 ? numbers[i] : tag());
        in.skip_reals(is_parametric != 0 ? dimension : 0);
      }
    }
  }

  void read_element(const std::int64_t number, const std::int64_t code, const Entity &entity) {
    if (code != last_code)
      last_type = element_type(last_code = code);
    if (!last_type)
      throw InputError(
          concat("Element ", number, " has Gmsh type ", code,
                 ", which is a 3D or unknown element. Mesh a plane surface in 2D (gmsh -2)."));
    const auto [dimension, n_corners, order, n_nodes] = *last_type;
    std::vector<std::size_t> nodes(n_nodes);
    for (std::size_t &node : nodes)
      node = tag();
    if (dimension == 0 || entity.is_divider)
      return;
    const std::size_t element = mesh.add_element(
        dimension, {static_cast<std::size_t>(number), n_corners, order, std::move(nodes)});
    mesh.add_to_entity(dimension, element, entity.number);
    for (const std::int64_t group : entity.groups)
      if (group == 0 && format == Format::v2)
        in_group_zero[dimension].push_back(element);
      else {
        mesh.add_to_group(dimension, element, group);
        is_grouped[dimension] = true;
      }
    if (dimension > 1 && entity.partition > 0)
      filled_partitions.insert(entity.partition);
  }

  void read_elements_2() {
    std::int64_t code = 0, n_tags = 0, n_left_in_run = 0;
    for (std::int64_t n = count_2(); n > 0; --n) {
      if (in.is_binary && n_left_in_run-- <= 0) {
        code = in.integer();
        n_left_in_run = in.integer() - 1;
        n_tags = in.integer();
      }
      const std::int64_t number = in.integer();
      if (!in.is_binary) {
        code = in.integer();
        n_tags = in.integer();
      }
      std::vector<std::int64_t> tags;
      for (std::int64_t i = 0; i < n_tags; ++i)
        tags.push_back(std::abs(in.integer()));
      tags.resize(2);
      read_element(number, code, {tags[1], {tags[0]}});
    }
  }

  void read_elements_4() {
    for (std::int64_t n_blocks = count_4(); n_blocks > 0; --n_blocks) {
      const std::pair<std::int64_t, std::int64_t> key = block_entity();
      const Entity &entity = entities.emplace(key, Entity{key.second}).first->second;
      const std::int64_t code = in.integer();
      for (std::int64_t n = in.size(); n > 0; --n)
        read_element(tag(), code, entity);
    }
  }

  MshScanner in;
  Format format = Format::unknown;
  ElementCollector mesh;
  std::map<std::pair<std::int64_t, std::int64_t>, Entity> entities;
  std::int64_t n_partitions = 0;
  std::set<std::int64_t> filled_partitions;
  bool has_names = false;
  std::array<bool, 4> is_grouped = {};
  std::array<std::vector<std::size_t>, 4> in_group_zero;
  std::int64_t last_code = 0;
  std::optional<ElementType> last_type;
};
} // namespace

MeshElements parse_msh(const std::string_view bytes) {
  const std::optional<std::string> decoded = decode_marked(bytes);
  return MshParser(decoded ? *decoded : bytes).parse();
}
} // namespace prismflow
