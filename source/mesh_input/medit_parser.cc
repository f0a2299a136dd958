#include "mesh_input/element_collector.h"
#include "mesh_input/formats.h"
#include "mesh_input/scanner.h"

#include <prismflow/base/text.h>

namespace prismflow {
MeshElements parse_medit(const std::string_view bytes) {
  struct Kind {
    unsigned int dimension, n_corners, order, n_nodes;
  };

  static const std::map<std::string, Kind> kinds = {
      {"edges", {1, 2, 1, 2}},          {"edgesp2", {1, 2, 2, 3}},
      {"triangles", {2, 3, 1, 3}},      {"trianglesp2", {2, 3, 2, 6}},
      {"quadrilaterals", {2, 4, 1, 4}}, {"quadrilateralsq2", {2, 4, 2, 9}},
      {"tetrahedra", {3, 4, 1, 4}},     {"prisms", {3, 6, 1, 6}},
      {"pentahedra", {3, 6, 1, 6}},     {"hexahedra", {3, 8, 1, 8}}};

  Scanner in(bytes, "#");
  ElementCollector mesh;
  std::int64_t n_coordinates = 3;
  // The words of other sections are passed over one by one.
  while (!in.at_end()) {
    const std::string_view word = in.word();
    const std::string keyword = fold_case(word);
    if (keyword == "end")
      break;
    if (keyword == "dimension")
      n_coordinates = in.text_integer();
    else if (keyword == "vertices") {
      in.section = word;
      for (std::int64_t v = 1, n = in.text_integer(); v <= n; ++v) {
        mesh.add_node(v, {in.text_real(), in.text_real(), n_coordinates == 3 ? in.text_real() : 0});
        in.text_integer();
      }
    } else if (const auto entry = kinds.find(keyword); entry != kinds.end()) {
      in.section = word;
      const Kind &kind = entry->second;
      for (std::int64_t e = 1, n = in.text_integer(); e <= n; ++e) {
        std::vector<std::size_t> nodes(kind.n_nodes);
        for (std::size_t &node : nodes)
          node = in.text_integer();
        const std::size_t element = mesh.add_element(
            kind.dimension, {static_cast<std::size_t>(e), kind.n_corners, kind.order, nodes});
        mesh.add_to_group(kind.dimension, element, in.text_integer());
      }
      if (to_number(in.peek()))
        in.fail("There are more entries than announced");
    }
  }
  return mesh.finish();
}
} // namespace prismflow
