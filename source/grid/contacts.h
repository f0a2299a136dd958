#pragma once

#include <prismflow/grid/triangle_mesh.h>

namespace prismflow {
/// A boundary edge that has fluid on its outer side too.
struct Contact {
  Edge edge;
  /// The end that lies within another edge, if any.
  unsigned int hanging_vertex = no_index;
};

/// Finds hanging nodes, unmerged seams and slits. Throws an InputError where triangles overlap.
std::vector<Contact> find_contacts(const TriangleMesh &mesh);
} // namespace prismflow
