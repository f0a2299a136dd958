#include "../support/problems.h"

#include <prismflow/grid/staggered_mesh.h>

namespace prismflow::testing {
TEST(StaggeredMesh, HasConvexDualCellsThatTileAnyMesh) {
  for (unsigned int seed = 0; seed < 30; ++seed) {
    // Stretched up to 1000 to 1 and sheared, where centroids give reflex corners.
    const double height = std::pow(10., -0.1 * seed);
    const StaggeredMesh mesh(deformed(random_mesh(seed, 5), 1, [&](const Vec2 p) {
      return Vec2{p.x + 0.7 * p.y, height * p.y * (1 + 3 * p.y)};
    }));
    double area = 0;
    for (const DualCell &cell : mesh.cells) {
      area += cell.area;
      for (const Vec2 corner : unit_outline(cell.map.basis().shape()))
        ASSERT_GT(cell.map.jacobian(corner).determinant(), 0);
    }
    EXPECT_NEAR(area / mesh.area, 1, 1e-12);
  }
}

TEST(StaggeredMesh, LinksFacesBothWaysAndAcrossPeriodicSeams) {
  TriangleMesh triangles = random_mesh(3, 4);
  std::vector<PeriodicPair> pairs =
      match_periodic_sides(triangles, triangles.groups[0].edges, triangles.groups[1].edges);
  const StaggeredMesh mesh(triangles, pairs);
  EXPECT_EQ(std::count_if(mesh.cells.begin(), mesh.cells.end(),
                          [](const DualCell &cell) { return cell.at_boundary(); }),
            8);
  for (const DualCell &cell : mesh.cells)
    for (unsigned int f = 0; f < 4; ++f)
      if (const DualFace other = cell.neighbors[f]; other.cell != no_index) {
        EXPECT_EQ(mesh.cells[other.cell].neighbors[other.face].cell, cell.index);
        EXPECT_NE(mesh.cells[other.cell].color, cell.color);
        const std::array<Vec2, 4> middles = {{{0, 0.5}, {1, 0.5}, {0.5, 0}, {0.5, 1}}};
        const Vec2 gap = cell.map(middles[f]) - mesh.cells[other.cell].map(middles[other.face]);
        EXPECT_NEAR(norm(gap - Vec2{std::round(gap.x), 0}), 0, 1e-14);
      }
}

TEST(TriangleMesh, KeepsItsCurvesUnderRefinement) {
  TriangleMesh mesh = annulus(8, 1);
  mesh.fit_to_circle(mesh.groups[0].edges, {0, 0}, 1, 8);
  mesh.fit_to_circle(mesh.groups[1].edges, {0, 0}, 2, 8);
  mesh.refine();
  mesh.refine();
  EXPECT_NEAR(StaggeredMesh(mesh).area, 3 * M_PI, 1e-10);
  ASSERT_EQ(mesh.groups[0].edges.size(), 32U);
  for (const auto &[a, b] : mesh.groups[0].edges)
    EXPECT_NEAR(norm(mesh.edge_point(a, b, 0.3)), 1, 1e-9);
  EXPECT_TRUE(refuses(
      [&] {
        mesh.fit_to_circle(mesh.groups[0].edges, {0, 0}, 1.5, 3);
      },
      {"Circle", "1.5"}));
}

TEST(Periodicity, SplitsOneGroupAndRefusesSidesThatDiffer) {
  TriangleMesh mesh = random_mesh(1, 3);
  std::vector<Edge> both = mesh.groups[2].edges;
  both.insert(both.end(), mesh.groups[3].edges.begin(), mesh.groups[3].edges.end());
  EXPECT_EQ(match_periodic_sides(mesh, both, {}).size(), 3U);
  EXPECT_TRUE(
      refuses([&] { match_periodic_sides(mesh, mesh.groups[0].edges, mesh.groups[3].edges); },
              {"do not match"}));
  mesh.vertices[mesh.groups[1].edges[1].first].y += 0.05;
  EXPECT_TRUE(
      refuses([&] { match_periodic_sides(mesh, mesh.groups[0].edges, mesh.groups[1].edges); },
              {"no partner at (1,"}));
}
} // namespace prismflow::testing
