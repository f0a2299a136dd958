#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/mesh_input/msh_parser.h>

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace prismflow {
namespace {
struct ElementType {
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
    for (const auto &[codes, type] : {std::pair(&lines, ElementType{2, k, k + 1}),
                                      {&triangles, {3, k, (k + 1) * (k + 2) / 2}},
                                      {&incomplete_triangles, {3, k, 3 * k}},
                                      {&quads, {4, k, (k + 1) * (k + 1)}},
                                      {&incomplete_quads, {4, k, 4 * k}}})
      if ((*codes)[k - 1] == code)
        return type;
  return code == 15 ? std::optional(ElementType{1, 0, 1}) : std::nullopt;
}

/// Reads words and numbers, as text or binary, and never past the end.
class Cursor {
public:
  explicit Cursor(const std::string_view bytes) : bytes(bytes) {}

  bool is_binary = false;
  bool swaps_bytes = false;
  std::size_t size_width = 8;
  std::string section = "$MeshFormat";

  [[noreturn]] void fail(const std::string &what) const {
    const std::string place =
        is_binary ? concat("byte ", at)
                  : concat("line ", 1 + std::count(bytes.begin(), bytes.begin() + at, '\n'));
    throw InputError(
        concat(what, " in ", section, " at ", place, ". Write the mesh again with Gmsh."));
  }

  bool at_end() {
    at = std::min(bytes.find_first_not_of(" \t\r\n", at), bytes.size());
    return at == bytes.size();
  }

  std::string_view word() {
    if (at_end())
      fail_truncated();
    const std::size_t start =
        std::exchange(at, std::min(bytes.find_first_of(" \t\r\n", at), bytes.size()));
    return bytes.substr(start, at - start);
  }

  std::string_view rest_of_line() {
    const std::size_t end = std::min(bytes.find('\n', at), bytes.size()),
                      start = std::exchange(at, std::min(end + 1, bytes.size()));
    return bytes.substr(start, end - start);
  }

  void skip_to(const std::string &marker) {
    if (at = std::min(bytes.find(marker, at), bytes.size()); at == bytes.size())
      fail_truncated();
  }

  double text_real() {
    const std::string_view text = word();
    const std::optional<double> number = to_number(text);
    if (!number && at_end())
      fail_truncated();
    if (!number)
      fail(concat("\"", to_utf8(text.substr(0, 30)), "\" stands where a number belongs"));
    return *number;
  }

  std::int64_t text_integer() {
    const double number = text_real();
    if (std::abs(number) > 9e15 || number != std::floor(number))
      fail(concat(number, " stands where a whole number belongs"));
    return static_cast<std::int64_t>(number);
  }

  double real() { return is_binary ? raw<double>() : text_real(); }

  std::int64_t integer() { return is_binary ? raw<std::int32_t>() : text_integer(); }

  std::int64_t size() { return is_binary && size_width == 8 ? raw<std::int64_t>() : integer(); }

  void skip_reals(const std::int64_t n) {
    for (std::int64_t i = 0; i < n; ++i)
      // Empty bounding boxes may be written as numbers past the range of a double.
      is_binary ? static_cast<void>(raw<double>()) : static_cast<void>(word());
  }

private:
  [[noreturn]] void fail_truncated() const { fail("The file is truncated: it ends"); }

  template <typename T>
  T raw() {
    if (bytes.size() - at < sizeof(T))
      fail_truncated();
    std::array<char, sizeof(T)> buffer;
    std::copy_n(bytes.begin() + at, sizeof(T), buffer.begin());
    at += sizeof(T);
    if (swaps_bytes)
      std::reverse(buffer.begin(), buffer.end());
    T value;
    std::memcpy(&value, buffer.data(), sizeof(T));
    return value;
  }

  std::string_view bytes;
  std::size_t at = 0;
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
    if (mesh.lines.empty())
      mesh.lines = std::move(elementary_lines);
    return std::move(mesh);
  }

private:
  enum class Format { unknown, v2, v40, v41 };

  void read_section(const std::string &name, const std::string &end) {
    if (name == "$MeshFormat")
      read_format();
    else if (name == "$PhysicalNames")
      read_names();
    else if (name == "$Entities" && format != Format::v2)
      read_entities();
    else if (name == "$Nodes")
      format == Format::v2 ? read_nodes_2() : read_nodes_4();
    else if (name == "$Elements")
      format == Format::v2 ? read_elements_2() : read_elements_4();
    else if (name == "$PartitionedEntities" || name == "$ParametricNodes")
      throw InputError(concat("The section ", name,
                              " is not supported. Save the mesh unpartitioned, in format 4.1."));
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
      const std::int64_t dimension = in.text_integer(), number = in.text_integer();
      std::string name = trim(to_utf8(in.rest_of_line()));
      if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
        name = trim(name.substr(1, name.size() - 2));
      if (dimension == 1)
        mesh.group_names[static_cast<int>(number)] = name;
    }
  }

  void read_entities() {
    const std::array<std::int64_t, 4> counts = {in.size(), in.size(), in.size(), in.size()};
    for (unsigned int dimension = 0; dimension < 4; ++dimension)
      for (std::int64_t n = counts[dimension]; n > 0; --n) {
        const std::int64_t entity = in.integer();
        in.skip_reals(dimension == 0 && format == Format::v41 ? 3 : 6);
        for (std::int64_t n_groups = in.size(); n_groups > 0; --n_groups)
          if (const std::int64_t group = in.integer(); dimension == 1)
            groups_of_curve[entity].push_back(std::abs(group));
        for (std::int64_t n_bounds = dimension > 0 ? in.size() : 0; n_bounds > 0; --n_bounds)
          in.integer();
      }
  }

  void read_node(const std::int64_t number) {
    const std::array<double, 3> point = {in.real(), in.real(), in.real()};
    if (!(std::abs(point[0]) + std::abs(point[1]) + std::abs(point[2]) < 1e100))
      in.fail(concat("Node ", number, " has no finite position"));
    mesh.nodes[number] = point;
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

  void read_nodes_2() {
    for (std::int64_t n = count_2(); n > 0; --n)
      read_node(tag());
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

  void read_element(const std::int64_t number, const std::int64_t code, const std::int64_t entity,
                    const std::vector<std::int64_t> &groups) {
    const std::optional<ElementType> type = element_type(code);
    if (!type)
      throw InputError(
          concat("Element ", number, " has Gmsh type ", code,
                 ", which is a 3D or unknown element. Mesh a plane surface in 2D (gmsh -2)."));
    std::vector<std::size_t> nodes;
    for (unsigned int i = 0; i < type->n_nodes; ++i)
      nodes.push_back(tag());
    if (type->n_corners > 2) {
      nodes.resize(std::size_t(type->n_corners) * type->order);
      mesh.cells.push_back({static_cast<std::size_t>(number), type->n_corners, type->order, nodes});
    } else if (type->n_corners == 2) {
      elementary_lines.push_back({{nodes[0], nodes[1]}, static_cast<int>(entity)});
      for (const std::int64_t group : groups)
        if (group != 0)
          mesh.lines.push_back({{nodes[0], nodes[1]}, static_cast<int>(group)});
    }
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
      read_element(number, code, tags[1], {tags[0]});
    }
  }

  void read_elements_4() {
    for (std::int64_t n_blocks = count_4(); n_blocks > 0; --n_blocks) {
      const std::int64_t entity = block_entity().second, code = in.integer();
      for (std::int64_t n = in.size(); n > 0; --n)
        read_element(tag(), code, entity, groups_of_curve[entity]);
    }
  }

  Cursor in;
  Format format = Format::unknown;
  MeshElements mesh;
  std::vector<MeshElements::Line> elementary_lines;
  std::map<std::int64_t, std::vector<std::int64_t>> groups_of_curve;
};
} // namespace

MeshElements parse_msh(const std::string_view bytes) {
  // Editors on Windows put a byte-order mark before text, or save it as UTF-16.
  const bool is_marked = !bytes.empty() && static_cast<unsigned char>(bytes[0]) >= 0xEF;
  const std::string decoded = is_marked ? to_utf8(bytes) : "";
  return MshParser(is_marked ? decoded : bytes).parse();
}
} // namespace prismflow
