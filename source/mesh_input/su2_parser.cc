#include "mesh_input/formats.h"
#include "mesh_input/scanner.h"
#include "mesh_input/vtk_cells.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

namespace prismflow {
namespace {
/// Reads `n` lines of a type and its nodes. Their group is 0 if they have none.
void read_su2_elements(Scanner &in, ElementCollector &mesh, const std::int64_t n,
                       const std::int64_t group) {
  for (std::int64_t e = 0; e < n; ++e) {
    const Scanner::Fields &fields = in.fields(3);
    std::vector<std::size_t> nodes;
    for (std::size_t i = 1; i < fields.size(); ++i)
      nodes.push_back(in.to_integer(fields[i]));
    if (const auto [dimension, place] =
            add_vtk_cell(mesh, e, in.to_integer(fields[0]), std::move(nodes));
        group > 0 && dimension > 0)
      mesh.add_to_group(dimension, place, group);
  }
}
} // namespace

MeshElements parse_su2(const std::string_view bytes) {
  Scanner in(bytes, "%");
  ElementCollector mesh;
  std::int64_t n_coordinates = 2, marker = 0, n_read_markers = 0, n_markers = 0;
  while (!in.at_end()) {
    const std::string_view line = in.rest_of_line();
    const std::size_t equals = line.find('=');
    if (equals == line.npos)
      continue;
    const std::string keyword = fold_case(line.substr(0, equals));
    const std::string_view value = line.substr(equals + 1);
    const auto count = [&] { return in.to_integer(Scanner(value).peek()); };
    in.section = to_utf8(trim(line.substr(0, std::min<std::size_t>(equals, 40))));
    if (keyword == "nzone" && count() > 1)
      throw InputError(
          "This SU2 mesh has several zones. Write the fluid's zone to a file of its own.");
    if (keyword == "ndime")
      n_coordinates = count() == 3 ? 3 : 2;
    else if (keyword == "npoin")
      for (std::int64_t v = 0, n = count(); v < n; ++v) {
        const Scanner::Fields &fields = in.fields(n_coordinates);
        mesh.add_node(v, {in.to_real(fields[0]), in.to_real(fields[1]),
                          n_coordinates == 3 ? in.to_real(fields[2]) : 0});
      }
    else if (keyword == "nelem")
      read_su2_elements(in, mesh, count(), 0);
    else if (keyword == "nmark")
      n_markers = count();
    else if (keyword == "marker_tag") {
      const std::string name = unquoted(value);
      ++marker;
      for (const unsigned int dimension : {1, 2})
        mesh.name_group(dimension, marker, name);
    } else if (keyword == "marker_elems") {
      read_su2_elements(in, mesh, count(), marker);
      ++n_read_markers;
    }
  }
  if (n_read_markers < n_markers) {
    in.section = "the markers";
    in.fail_truncated();
  }
  return mesh.finish();
}
} // namespace prismflow
