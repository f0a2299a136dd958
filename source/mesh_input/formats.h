#pragma once

#include <prismflow/mesh_input/mesh_elements.h>

#include <string_view>

namespace prismflow {
/// A kind of file that a user may give as a mesh.
struct MeshFormat {
  std::string_view name;
  /// In lower case, each between blanks.
  std::string_view extensions;
  /// Whether a file that starts with this text is of the format. Null if only its name tells.
  bool (*is_start)(std::string_view head) = nullptr;
  /// Our reader, if there is one.
  MeshElements (*parse)(std::string_view bytes) = nullptr;
  /// What prismflow-gmsh calls the format, if that has to mesh it.
  std::string_view gmsh_kind = {};
  /// What to do instead, if the format is not read.
  std::string_view cure = {};
};

/**
 * The format by the file's content, or else by its extension; only the extension can make a file a
 * script. Throws an InputError that names a format that is not read.
 */
const MeshFormat &recognise_format(std::string_view bytes, const std::string &extension);

/// Reads a file with the format's own reader.
MeshElements parse_as(const MeshFormat &format, std::string_view bytes);

MeshElements parse_abaqus(std::string_view bytes);
MeshElements parse_freefem(std::string_view bytes);
MeshElements parse_medit(std::string_view bytes);
MeshElements parse_su2(std::string_view bytes);
MeshElements parse_unv(std::string_view bytes);
MeshElements parse_vtk(std::string_view bytes);
MeshElements parse_vtu(std::string_view bytes);
} // namespace prismflow
