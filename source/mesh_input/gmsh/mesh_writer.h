#pragma once

#include <string>
#include <vector>

namespace prismflow {
/// The entities of a dimension that belong to the mesh: those in physical groups, if there are any.
std::vector<int> saved_entities(int dimension);

/**
 * Gmsh's present mesh in the binary format 4.1, with all lines, and with straight ones bent to this
 * degree. Gmsh's own writer would need a named file, and follow the script's options.
 */
std::string write_mesh(unsigned int curve_degree, bool has_volumes);
} // namespace prismflow
