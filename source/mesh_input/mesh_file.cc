#include "grid/contacts.h"
#include "grid/untangling.h"
#include "mesh_input/formats.h"
#include "mesh_input/gmsh_process.h"
#include "mesh_input/mesh_groups.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/mesh_input/mesh_file.h>

namespace prismflow {
TriangleMesh read_mesh(const std::filesystem::path &path, const MeshOptions &options,
                       const Communicator &communicator, std::vector<std::string> &notes) {
  const std::string origin = path.string() + ": ", extension = path.extension().string();
  std::string bytes;
  std::vector<std::string> gmsh_notes;
  bool is_drawing = false;
  communicator.together<InputError>([&] {
    if (!communicator.is_root())
      return;
    bytes = read_file(path, "mesh file");
    const std::string kind =
        blame(origin, [&] { return std::string(recognise_format(bytes, extension).gmsh_kind); });
    is_drawing = !kind.empty();
    if (is_drawing)
      bytes = mesh_with_gmsh(path, kind, options, gmsh_notes);
    else if (options.cell_size)
      throw InputError(origin + "This file is meshed already, so Mesh/Cell size has no effect. "
                                "Remove it; Mesh/Refinements makes the cells smaller.");
  });
  is_drawing = communicator.max(is_drawing ? 1 : 0) > 0;
  std::istringstream lines(communicator.first_text(join(gmsh_notes, "\n")));
  for (std::string note; std::getline(lines, note);)
    notes.push_back(note);

  return blame(origin, [&] {
    bytes = communicator.first_text(bytes);
    MeshElements elements = parse_as(recognise_format(bytes, extension), bytes);
    std::string().swap(bytes);
    std::vector<std::string> warnings;
    choose_regions(elements, options.regions, notes, warnings);
    for (auto &[number, point] : elements.nodes)
      for (double &coordinate : point)
        coordinate *= options.scale;
    TriangleMesh mesh = build_triangle_mesh(elements, notes);
    mesh.remarks.origin = origin;
    mesh.remarks.warnings.insert(mesh.remarks.warnings.end(), warnings.begin(), warnings.end());
    if (options.is_like_version_1_0)
      mesh.inner_groups.clear();
    else if (is_drawing && !mesh.has_curved_layers)
      untangle(mesh, Distortion::severe, notes);
    // This refuses overlaps. Whether a seam is a fault depends on the conditions.
    find_contacts(mesh);
    return mesh;
  });
}

TriangleMesh read_mesh(const std::filesystem::path &path, const Communicator &communicator,
                       std::vector<std::string> &notes) {
  return read_mesh(path, {}, communicator, notes);
}
} // namespace prismflow
