#pragma once

#include <prismflow/mesh_input/mesh_elements.h>

#include <string_view>

namespace prismflow {
/**
 * Reads Gmsh's formats 2, 4.0 and 4.1, ASCII or binary. If no line is in a physical group, the
 * lines' elementary curves serve as groups. A mesh that is one cell thick gives its lower
 * face.
 *
 * libgmsh is not used for this: it runs commands from a script that is merely named `.msh`.
 */
MeshElements parse_msh(std::string_view bytes);
} // namespace prismflow
