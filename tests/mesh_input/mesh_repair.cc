#include "../support/meshes.h"
#include "../support/problems.h"

#include "grid/contacts.h"
#include "grid/cutting.h"
#include "grid/sampled_curves.h"
#include "grid/untangling.h"

namespace prismflow::testing {
namespace {
/// The square of 4 by 4 cells, cut along a path of vertices, which are numbered by rows.
TriangleMesh cut_square(const std::vector<unsigned int> &path) {
  TriangleMesh mesh = TriangleMesh::rectangle({0, 0}, {4, 4}, 4, 4);
  std::set<Edge> cuts;
  for (std::size_t i = 1; i < path.size(); ++i)
    cuts.insert(make_edge(path[i - 1], path[i]));
  mesh.inner_groups = {{"plate", 5, {cuts.begin(), cuts.end()}}};
  cut_along(mesh, cuts);
  return mesh;
}

std::vector<Edge> boundary_edges(const TriangleMesh &mesh) {
  std::vector<Edge> edges;
  for (const auto &[edge, side] : mesh.boundary_sides())
    edges.push_back(edge);
  return edges;
}
} // namespace

TEST(Cutting, GivesALineTwoSides) {
  struct Case {
    std::vector<unsigned int> path;
    std::size_t n_new_vertices, n_edges, n_pieces;
  };

  // Two free tips, on one edge and on two; one tip; none; a closed loop; and a loop with a tail.
  for (const Case &c : std::vector<Case>{{{11, 12}, 2, 4, 1},
                                         {{11, 12, 13}, 1, 4, 1},
                                         {{10, 11}, 1, 2, 1},
                                         {{10, 11, 12, 13, 14}, 5, 8, 2},
                                         {{6, 7, 12, 11, 6}, 4, 8, 2},
                                         {{13, 12, 11, 6, 7, 12}, 5, 10, 2}}) {
    const TriangleMesh mesh = cut_square(c.path);
    const StaggeredMesh staggered(mesh);
    EXPECT_EQ(mesh.vertices.size(), 25 + c.n_new_vertices);
    EXPECT_EQ(mesh.groups.at(4).edges.size(), c.n_edges);
    EXPECT_EQ(mesh.boundary_sides().size(), 16 + c.n_edges);
    EXPECT_EQ(mesh.groups_of_edges().size(), 16 + c.n_edges);
    EXPECT_EQ(find_contacts(mesh).size(), c.n_edges);
    EXPECT_EQ(staggered.piece_areas.size(), c.n_pieces);
    EXPECT_NEAR(staggered.area, 16, 1e-13);
    EXPECT_TRUE(mesh.inner_groups.empty());
  }
}

TEST(Contacts, FindsAHangingNodeAndNothingInAGoodMesh) {
  EXPECT_TRUE(find_contacts(deformed(random_mesh(1, 6), 3, wave)).empty());
  TriangleMesh mesh;
  mesh.vertices = {{0, 0}, {3, 1}, {1, 2}, {2, -1}, {1, 0.333333}};
  mesh.triangles = {{0, 1, 2}, {0, 3, 4}, {4, 3, 1}};
  const std::vector<Contact> contacts = find_contacts(mesh);
  ASSERT_EQ(contacts.size(), 3U);
  EXPECT_EQ(contacts.back().hanging_vertex, 4U);
}

TEST(SampledCurves, TellsCirclesFromCorners) {
  for (const auto &[n_around, n_curves] : {std::pair(4U, 0U), {6, 0}, {7, 2}, {200, 2}}) {
    const TriangleMesh ring = annulus(n_around, 1);
    EXPECT_EQ(find_sampled_curves(ring, boundary_edges(ring)).size(), n_curves) << n_around;
  }
}

TEST(Untangling, BendsThinLayersAndKeepsTheWall) {
  TriangleMesh mesh = annulus(16, 8);
  for (Vec2 &vertex : mesh.vertices)
    vertex = (1 + std::pow(norm(vertex) - 1, 3)) / norm(vertex) * vertex;
  for (unsigned int g = 0; g < 2; ++g)
    mesh.fit_to_circle(mesh.groups[g].edges, {}, 1 + g, 6);
  EXPECT_TRUE(refuses([&] { mesh.require_untangled(); }, {"tangled"}));
  std::vector<std::string> notes;
  untangle(mesh, Distortion::inside_out, notes);
  EXPECT_EQ(notes.size(), 1U);
  EXPECT_NEAR(StaggeredMesh(mesh).area, 3 * M_PI, 1e-9);
  mesh.refine();
  EXPECT_NEAR(StaggeredMesh(mesh).area, 3 * M_PI, 1e-9);
}

TEST(Untangling, FlattensWhatCannotFollowAndSaysSo) {
  TriangleMesh mesh;
  mesh.vertices = {{0, 0}, {1, 0}, {0, 1}};
  mesh.triangles = {{0, 1, 2}};
  mesh.bend_edge(0, 1, 2, [](const double s) { return Vec2{s, 2 * s * (1 - s)}; });
  std::vector<std::string> notes;
  untangle(mesh, Distortion::inside_out, notes);
  EXPECT_NEAR(mesh.edge_point(0, 1, 0.5).y, 0.2, 1e-12);
  EXPECT_NE(notes.at(0).find("lowered"), std::string::npos);
  EXPECT_EQ(mesh.remarks.warnings.size(), 1U);
}
} // namespace prismflow::testing
