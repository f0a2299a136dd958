#include "mesh_input/element_collector.h"
#include "mesh_input/formats.h"
#include "mesh_input/scanner.h"

#include <prismflow/base/errors.h>

namespace prismflow {
MeshElements parse_freefem(const std::string_view bytes) {
  Scanner in(bytes);
  ElementCollector mesh;
  const std::int64_t n_vertices = in.text_integer(), n_triangles = in.text_integer(),
                     n_edges = in.text_integer();
  in.section = "the vertices";
  for (std::int64_t v = 1; v <= n_vertices; ++v) {
    const Scanner::Fields &fields = in.fields(3);
    if (fields.size() > 3)
      throw InputError("This looks like a 3D mesh of FreeFEM. Save a 2D mesh with savemesh.");
    mesh.add_node(v, {in.to_real(fields[0]), in.to_real(fields[1]), 0});
  }
  for (const unsigned int dimension : {2, 1}) {
    in.section = dimension == 2 ? "the triangles" : "the edges";
    for (std::int64_t e = 1; e <= (dimension == 2 ? n_triangles : n_edges); ++e) {
      std::vector<std::size_t> nodes(dimension + 1);
      for (std::size_t &node : nodes)
        node = in.text_integer();
      const std::size_t element =
          mesh.add_element(dimension, {static_cast<std::size_t>(e), dimension + 1, 1, nodes});
      mesh.add_to_group(dimension, element, in.text_integer());
    }
  }
  return mesh.finish();
}
} // namespace prismflow
