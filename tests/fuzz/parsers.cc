// libFuzzer's entry to every parser of our own. The first byte picks one. contrib/fuzz builds and
// runs it.
#include "grid/contacts.h"
#include "grid/cutting.h"
#include "mesh_input/formats.h"
#include "mesh_input/mesh_groups.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/grid/staggered_mesh.h>
#include <prismflow/io/checkpoint.h>
#include <prismflow/parameters/expression.h>
#include <prismflow/parameters/parameter_text.h>
#include <prismflow/parameters/table_file.h>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  using namespace prismflow;
  if (size == 0)
    return 0;
  const std::string bytes(data + 1, data + size);
  try {
    if (data[0] == 'm') {
      // The content picks the format. Scripts and CAD files are left to Gmsh, in its own process.
      const MeshFormat &format = recognise_format(bytes, "");
      if (format.parse == nullptr)
        return 0;
      std::vector<std::string> notes;
      MeshElements elements = parse_as(format, bytes);
      choose_regions(elements, std::vector<std::string>(size % 2, "1"), notes, notes);
      TriangleMesh mesh = build_triangle_mesh(elements, notes);
      find_contacts(mesh);
      std::set<Edge> cuts;
      for (const BoundaryGroup &group : mesh.inner_groups)
        cuts.insert(group.edges.begin(), group.edges.end());
      cut_along(mesh, cuts);
      const StaggeredMesh staggered(mesh);
    } else if (data[0] == 'p') {
      // An include would open whatever file the fuzzer makes up.
      if (fold_case(to_utf8(bytes)).find("incl") == std::string::npos)
        for (const ParameterEntry &entry : parse_parameter_text(bytes, "case.prm"))
          nearest(entry.key, split(unescape_value(entry.value), ','));
    } else if (data[0] == 'e') {
      parse_constants(parse_setting(bytes).value);
    } else if (data[0] == 't') {
      parse_table("f", bytes, "f.csv").value(1);
    } else if (data[0] == 'c') {
      std::istringstream in(bytes);
      index_checkpoint(in);
    }
  } catch (const InputError &) {
    // The one right answer to bad input.
  }
  return 0;
}
