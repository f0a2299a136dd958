#pragma once

#include <string_view>

/**
 * How prismflow calls prismflow-gmsh. That writes a mesh in Gmsh's format to a descriptor, and to
 * standard error lines that start with "Error:", "Warning:", "Refusal:" or "Note:".
 */
namespace prismflow::gmsh_protocol {
/// The places of the arguments. The kind is geo, step, brep or iges; a cell size of 0 means none.
enum Argument {
  parent = 1,
  kind,
  path,
  curve_degree,
  cell_size,
  most_triangles,
  is_like_version_1_0,
  overrides_order,
  n_arguments
};

constexpr int mesh_descriptor = 3;
/// Gmsh takes a last line with no line break for a part of the stub that includes the script.
constexpr std::string_view stub_directory = "/proc/self/fd/";
constexpr std::string_view last_line = "$EndElements\n";
} // namespace prismflow::gmsh_protocol
