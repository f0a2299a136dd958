#include "../support/meshes.h"

#include <prismflow/base/errors.h>
#include <prismflow/grid/bisected_mesh.h>
#include <prismflow/grid/staggered_mesh.h>

#include <gtest/gtest.h>

namespace prismflow::testing {
namespace {
/// Cuts a few triangles up to three times, and merges all others once.
BisectedMesh shaken(const BisectedMesh &mesh, std::mt19937 &generator) {
  std::vector<int> depths;
  for (unsigned int t = 0; t < mesh.n_triangles(); ++t)
    depths.push_back(mesh.depth(t) +
                     (generator() % 24 == 0 ? 1 + static_cast<int>(generator() % 3) : -1));
  return mesh.with_depths(depths);
}

std::vector<PeriodicPair> seams_of(TriangleMesh &mesh) {
  return match_periodic_sides(mesh, mesh.groups[0].edges, mesh.groups[1].edges);
}

/// The least and the greatest aspect ratio.
std::pair<double, double> aspect_ratios(const TriangleMesh &mesh) {
  std::pair<double, double> range = {HUGE_VAL, 0};
  for (const PrimalCell &triangle : StaggeredMesh(mesh).triangles)
    range = {std::min(range.first, triangle.aspect_ratio()),
             std::max(range.second, triangle.aspect_ratio())};
  return range;
}
} // namespace

TEST(Bisection, StaysConformingAcrossSeamsAndCanBeUndone) {
  for (unsigned int seed = 0; seed < 6; ++seed) {
    std::mt19937 generator(seed);
    TriangleMesh base = random_mesh(seed, 2 + seed % 3, {3, 2});
    const std::vector<PeriodicPair> seams = seams_of(base);
    BisectedMesh mesh(base, seams);
    for (unsigned int round = 0; round < 8; ++round) {
      mesh = shaken(mesh, generator);
      TriangleMesh fine = mesh.mesh(3);
      std::size_t n_named = 0, n_open = 0;
      for (const BoundaryGroup &group : fine.groups)
        n_named += group.edges.size();
      for (const std::array<unsigned int, 3> &neighbors : mesh.neighbors())
        n_open += std::count(neighbors.begin(), neighbors.end(), no_index);
      // A hanging node would leave sides with no partner and no name.
      ASSERT_EQ(fine.boundary_sides().size(), n_named);
      ASSERT_EQ(n_open, fine.groups[2].edges.size() + fine.groups[3].edges.size());
      const std::vector<PeriodicPair> fine_seams = seams_of(fine);
      ASSERT_NEAR(StaggeredMesh(fine, fine_seams).area, 6, 1e-12);
      ASSERT_EQ(mesh.with_cuts(mesh.cuts()).mesh(3).triangles, fine.triangles);
    }
    EXPECT_GT(mesh.n_triangles(), base.triangles.size());
    EXPECT_EQ(mesh.with_depths(std::vector<int>(mesh.n_triangles())).mesh(3).triangles,
              base.triangles);
    EXPECT_THROW(mesh.with_cuts({true}), InputError);
  }
}

TEST(Bisection, ShapesDoNotDegradeAndThinCellsStayThin) {
  const BisectedMesh base(random_mesh(1, 3), {});
  ASSERT_EQ(base.corners().size(), 4);
  const BisectedMesh even = base.with_depths(std::vector<int>(base.n_triangles(), 2)),
                     odd = base.with_depths(std::vector<int>(base.n_triangles(), 1)),
                     graded = base.with_depths(std::vector<int>(base.n_triangles()), {{5, 40}});
  EXPECT_LT(graded.n_triangles(), 40 * 12);
  EXPECT_LT(aspect_ratios(graded.mesh(1)).second,
            1.0001 *
                std::max({aspect_ratios(base.mesh(1)).second, aspect_ratios(odd.mesh(1)).second,
                          aspect_ratios(even.mesh(1)).second}));

  const BisectedMesh layer(TriangleMesh::rectangle({0, 0}, {1, 0.01}, 2, 2), {});
  const auto [least, greatest] =
      aspect_ratios(layer.with_depths(std::vector<int>(layer.n_triangles(), 3)).mesh(1));
  EXPECT_NEAR(least, 100, 0.1);
  EXPECT_NEAR(greatest, 100, 0.1);
}

TEST(Bisection, NewPointsLieOnTheCurves) {
  TriangleMesh ring = annulus(10, 1);
  for (unsigned int g = 0; g < 2; ++g)
    ring.fit_to_circle(ring.groups[g].edges, {}, 1. + g, true_curve_degree);
  const BisectedMesh base(ring, {});
  EXPECT_TRUE(base.corners().empty());
  const TriangleMesh fine = base.with_depths(std::vector<int>(base.n_triangles(), 5)).mesh(4);
  ASSERT_GE(fine.groups[0].edges.size(), 40);
  for (const auto &[a, b] : fine.groups[0].edges) {
    EXPECT_NEAR(norm(fine.vertices[a]), 1, 1e-13);
    EXPECT_NEAR(norm(fine.edge_point(a, b, 0.3)), 1, 1e-9);
  }
  EXPECT_NEAR(StaggeredMesh(fine).area, 3 * M_PI, 1e-9);
}
} // namespace prismflow::testing
