#pragma once

#include <prismflow/grid/triangle_mesh.h>

#include <algorithm>
#include <random>

namespace prismflow::testing {
/// A rectangle with its inner vertices shaken and its triangles' corners and order shuffled.
inline TriangleMesh random_mesh(const unsigned int seed, const unsigned int n,
                                const Vec2 size = {1, 1}) {
  std::mt19937 generator(seed);
  std::uniform_real_distribution<double> shake(-0.2 / n, 0.2 / n);
  TriangleMesh mesh = TriangleMesh::rectangle({0, 0}, {1, 1}, n, n);
  for (Vec2 &vertex : mesh.vertices) {
    if (std::min({vertex.x, vertex.y, 1 - vertex.x, 1 - vertex.y}) > 1e-9)
      vertex += {shake(generator), shake(generator)};
    vertex = {size.x * vertex.x, size.y * vertex.y};
  }
  for (std::array<unsigned int, 3> &triangle : mesh.triangles)
    std::rotate(triangle.begin(), triangle.begin() + generator() % 3, triangle.end());
  std::shuffle(mesh.triangles.begin(), mesh.triangles.end(), generator);
  return mesh;
}

/// Moves a mesh by a smooth map, and bends every edge along it.
inline TriangleMesh deformed(const TriangleMesh &flat, const unsigned int degree,
                             const std::function<Vec2(Vec2)> &map) {
  TriangleMesh mesh = flat;
  std::transform(flat.vertices.begin(), flat.vertices.end(), mesh.vertices.begin(), map);
  for (const auto &entry : flat.sides_of_edges()) {
    const Edge edge = entry.first;
    mesh.bend_edge(edge.first, edge.second, degree, [&](const double s) {
      return map(flat.edge_point(edge.first, edge.second, s));
    });
  }
  return mesh;
}

/// Bends the unit square and keeps its area.
inline Vec2 wave(const Vec2 p) {
  const double x = p.x + 0.06 * std::sin(3 * p.y);
  return {x, p.y + 0.06 * std::sin(3 * x)};
}

/// Two meshes side by side, which do not touch. The second's groups have a 2 after their names.
inline TriangleMesh side_by_side(TriangleMesh mesh, const TriangleMesh &second, const Vec2 shift) {
  const auto first = static_cast<unsigned int>(mesh.vertices.size());
  for (const Vec2 vertex : second.vertices)
    mesh.vertices.push_back(vertex + shift);
  for (const auto &[a, b, c] : second.triangles)
    mesh.triangles.push_back({first + a, first + b, first + c});
  for (BoundaryGroup group : second.groups) {
    for (Edge &edge : group.edges)
      edge = {first + edge.first, first + edge.second};
    mesh.groups.push_back({group.name + "2", group.number + 100, group.edges});
  }
  return mesh;
}

/// The ring between the circles of radius 1 and 2, with straight edges in the groups inner and
/// outer.
inline TriangleMesh annulus(const unsigned int n_around, const unsigned int n_across) {
  TriangleMesh mesh;
  mesh.groups = {{"inner", 1, {}}, {"outer", 2, {}}};
  const auto at = [&](const unsigned int i, const unsigned int j) {
    return j * n_around + i % n_around;
  };
  for (unsigned int j = 0; j <= n_across; ++j)
    for (unsigned int i = 0; i < n_around; ++i) {
      mesh.vertices.push_back((1 + 1. * j / n_across) * Vec2{std::cos(2 * M_PI * i / n_around),
                                                             std::sin(2 * M_PI * i / n_around)});
      if (j == 0 || j == n_across)
        mesh.groups[j == 0 ? 0 : 1].edges.push_back(make_edge(at(i, j), at(i + 1, j)));
      if (j < n_across)
        mesh.triangles.insert(mesh.triangles.end(), {{at(i, j), at(i, j + 1), at(i + 1, j + 1)},
                                                     {at(i, j), at(i + 1, j + 1), at(i + 1, j)}});
    }
  return mesh;
}
} // namespace prismflow::testing
