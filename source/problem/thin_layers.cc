#include "problem/thin_layers.h"

#include <algorithm>

namespace prismflow {
bool has_thin_layers(const StaggeredMesh &mesh, const unsigned int refinements,
                     const Communicator &communicator) {
  constexpr double few = 16;
  const auto n_thin = std::count_if(
      mesh.triangles.begin(), mesh.triangles.begin() + mesh.n_owned_triangles,
      [](const PrimalCell &triangle) { return triangle.aspect_ratio() > thin_aspect_ratio; });
  return communicator.sum(static_cast<double>(n_thin)) > few * std::pow(4., refinements);
}
} // namespace prismflow
