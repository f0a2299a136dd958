#include "grid/folded_cells.h"

#include <prismflow/grid/staggered_mesh.h>

#include <algorithm>
#include <numeric>
#include <set>

namespace prismflow {
namespace {
/// The face of a dual cell at the start and at the end of the left and of the right triangle's
/// side.
constexpr std::array<unsigned int, 2> face_at_start = {2, 3}, face_at_end = {0, 1};

double angle_between(const Vec2 a, const Vec2 b) {
  return std::abs(std::atan2(cross(a, b), dot(a, b)));
}

/// Whether the map is one to one, and can be inverted, as the operators need.
bool is_usable(const CellMap &map) {
  if (!map.is_valid())
    return false;
  if (!map.is_curved())
    return true;
  // Newton's method is safe while the Jacobian stays near that in the middle.
  const Jacobian2 middle = map.jacobian({0.4, 0.4});
  const std::vector<Vec2> corners = unit_outline(map.basis().shape());
  if (std::all_of(corners.begin(), corners.end(), [&](const Vec2 corner) {
        const Jacobian2 there = map.jacobian(corner);
        return norm(middle.solve(there.by_x) - Vec2{1, 0}) +
                   norm(middle.solve(there.by_y) - Vec2{0, 1}) <
               1;
      }))
    return true;
  constexpr unsigned int n = 8;
  for (unsigned int j = 0; j <= n; ++j)
    for (unsigned int i = 0; i + (corners.size() == 3 ? j : 0) <= n; ++i) {
      // No quadrature point lies on a corner, where two curves may meet at a straight angle.
      const Vec2 unit = 0.98 * Vec2{1. * i / n, 1. * j / n} + Vec2{0.008, 0.008};
      if (const std::optional<Vec2> found = map.inverse(map(unit));
          !found || norm(*found - unit) > 1e-4)
        return false;
    }
  return true;
}

/// Another map of a quadrilateral with the same faces: the straight cell, bent as its triangles
/// are. A Coons patch folds where thin layers bend by more than their thickness.
CellMap follow_triangles(const DualCell &cell, const std::array<const PrimalCell *, 2> &halves) {
  std::array<Vec2, 2> origins, centres;
  std::array<Jacobian2, 2> chords;
  for (unsigned int half = 0; half < 2; ++half) {
    const CellMap &map = halves[half]->map;
    chords[half] = {map({1, 0}) - map({0, 0}), map({0, 1}) - map({0, 0})};
    origins[half] = map({0, 0}) + half * cell.shift;
    centres[half] = origins[half] + chords[half].apply(halves[half]->centre);
  }
  const Vec2 a = cell.map({1, 0}), b = cell.map({0, 1});
  const CellMap straight({centres[0], a, b, centres[1]});
  const auto bent = [&](const Vec2 u) {
    const unsigned int half = cross(b - a, straight(u) - a) >= 0 ? 0 : 1;
    return halves[half]->map(chords[half].solve(straight(u) - origins[half])) + half * cell.shift;
  };
  return {Shape::quadrilateral, cell.map.basis().degree(), bent};
}

/// The owned cells, then those that share a vertex with one or are linked to one. Returns the new
/// places.
template <typename Cell, typename VisitLinks>
std::vector<unsigned int> keep_cells(const std::vector<Cell> &all, const unsigned int rank,
                                     const unsigned int n_vertices, const VisitLinks &visit_links,
                                     std::vector<Cell> &kept, unsigned int &n_owned) {
  std::vector<unsigned int> places(all.size(), no_index);
  std::vector<bool> is_touched(n_vertices), is_linked(all.size());
  const auto keep = [&](const Cell &cell) {
    places[cell.index] = kept.size();
    kept.push_back(cell);
  };
  for (const Cell &cell : all)
    if (cell.rank == rank) {
      keep(cell);
      for (const unsigned int v : cell.vertices)
        if (v != no_index)
          is_touched[v] = true;
      visit_links(cell, [&](const unsigned int other) {
        if (other != no_index)
          is_linked[other] = true;
      });
    }
  n_owned = kept.size();
  for (const Cell &cell : all)
    if (cell.rank != rank &&
        (is_linked[cell.index] ||
         std::any_of(cell.vertices.begin(), cell.vertices.end(),
                     [&](const unsigned int v) { return v != no_index && is_touched[v]; })))
      keep(cell);
  return places;
}
} // namespace

double PrimalCell::aspect_ratio() const {
  const Vec2 a = map({1, 0}) - map({0, 0}), b = map({0, 1}) - map({0, 0});
  return std::max({dot(a, a), dot(b, b), dot(b - a, b - a)}) / cross(a, b);
}

double PrimalCell::incircle() const {
  double perimeter = 0;
  for (unsigned int k = 0; k < 3; ++k)
    perimeter += map.length(unit_corner(k), unit_corner(k + 1));
  return 4 * map.area() / perimeter;
}

StaggeredMesh::StaggeredMesh(const TriangleMesh &mesh,
                             const std::vector<PeriodicPair> &periodic_pairs)
    : box(mesh.bounding_box()) {
  for (unsigned int t = 0; t < mesh.triangles.size(); ++t) {
    PrimalCell &triangle = triangles.emplace_back();
    triangle.index = t;
    triangle.vertices = mesh.triangles[t];
    triangle.map = mesh.triangle_map(t);
    area += triangle.map.area();
    has_thin_cells = has_thin_cells || triangle.aspect_ratio() > 20;
  }
  n_global_vertices = mesh.vertices.size();
  link_cells(mesh, periodic_pairs);
  n_owned_triangles = n_global_triangles = triangles.size();
  n_owned_cells = n_global_cells = cells.size();
  place_centres(mesh);
  std::vector<unsigned int> folded;
  for (DualCell &cell : cells) {
    map_cell(cell);
    if (!(cell.area > 0))
      folded.insert(folded.end(), cell.triangles.begin(), cell.triangles.begin() + cell.n_halves());
  }
  if (!folded.empty())
    throw FoldedCells(triangles[folded[0]].map({1. / 3, 1. / 3}), folded);
  color_cells();
  find_pieces();
  find_patches(mesh);
}

void StaggeredMesh::link_cells(const TriangleMesh &mesh,
                               const std::vector<PeriodicPair> &periodic_pairs) {
  auto sides = mesh.sides_of_edges();
  for (const auto &[one, other] : periodic_pairs) {
    sides.at(one)[1] = sides.at(other)[0];
    sides.at(other)[1] = sides.at(one)[0];
  }
  const auto vertex = [&](const unsigned int side, const unsigned int k) {
    return mesh.triangles[side / 3][(side + k) % 3];
  };
  const auto root = [&](unsigned int v) {
    while (periodic_vertices.count(v) > 0)
      v = periodic_vertices[v];
    return v;
  };
  std::vector<unsigned int> half_of_side(3 * triangles.size());
  unsigned int n_dual_vertices = n_global_vertices + triangles.size();
  for (unsigned int left = 0; left < half_of_side.size(); ++left) {
    const auto [one, other] = sides.at(mesh.edge_of_side(left));
    const unsigned int right = one == left ? other : one;
    if (right < left)
      continue;
    DualCell &cell = cells.emplace_back();
    cell.index = cells.size() - 1;
    cell.vertices = {n_global_vertices + left / 3, vertex(left, 0), vertex(left, 1), no_index};
    for (unsigned int half = 0; half < (right == no_index ? 1U : 2U); ++half) {
      const unsigned int side = half == 0 ? left : right;
      cell.triangles[half] = side / 3;
      cell.sides[half] = side % 3;
      triangles[side / 3].dual_cells[side % 3] = cell.index;
      half_of_side[side] = half;
    }
    if (right == no_index)
      continue;
    triangles[left / 3].neighbors[left % 3] = right / 3;
    triangles[right / 3].neighbors[right % 3] = left / 3;
    cell.shift = mesh.vertices[vertex(left, 0)] - mesh.vertices[vertex(right, 1)];
    cell.vertices[3] =
        vertex(left, 0) == vertex(right, 1) ? n_global_vertices + right / 3 : n_dual_vertices++;
    for (unsigned int k = 0; k < 2; ++k)
      if (const Edge joined = make_edge(root(vertex(left, k)), root(vertex(right, 1 - k)));
          joined.first != joined.second)
        periodic_vertices[joined.second] = joined.first;
  }
  for (auto &entry : periodic_vertices)
    entry.second = root(entry.second);
  for (const PrimalCell &triangle : triangles)
    for (unsigned int k = 0; k < 3; ++k) {
      const unsigned int before = (k + 2) % 3;
      const DualFace a = {triangle.dual_cells[k],
                          face_at_start[half_of_side[3 * triangle.index + k]]};
      const DualFace b = {triangle.dual_cells[before],
                          face_at_end[half_of_side[3 * triangle.index + before]]};
      cells[a.cell].neighbors[a.face] = b;
      cells[b.cell].neighbors[b.face] = a;
    }
}

void StaggeredMesh::place_centres(const TriangleMesh &mesh) {
  const auto corner = [&](const unsigned int t, const unsigned int k) {
    return mesh.vertices[mesh.triangles[t][k % 3]];
  };
  // The barycentric coordinate of corner k, from the centroid at blend 0 to the incentre at 1.
  const auto weight = [&](const unsigned int t, const unsigned int k, const double blend) {
    const auto opposite = [&](const unsigned int i) {
      return norm(corner(t, i + 1) - corner(t, i + 2));
    };
    return (1 - blend) / 3 + blend * opposite(k) / (opposite(0) + opposite(1) + opposite(2));
  };
  // The share of one half in the cell's angle at one end of the edge.
  const auto half_angle = [&](const DualCell &cell, const unsigned int half, const unsigned int end,
                              const double blend) {
    const unsigned int t = cell.triangles[half], at = cell.sides[half] + (half + end) % 2,
                       to = cell.sides[half] + (half + end + 1) % 2;
    const Vec2 centre = weight(t, 0, blend) * corner(t, 0) + weight(t, 1, blend) * corner(t, 1) +
                        weight(t, 2, blend) * corner(t, 2);
    return angle_between(centre - corner(t, at), corner(t, to) - corner(t, at));
  };
  std::vector<double> blends(triangles.size(), 0.);
  for (bool has_moved = true; has_moved;) {
    has_moved = false;
    for (const DualCell &cell : cells)
      for (unsigned int end = 0; end < 2 && cell.triangles[1] != no_index; ++end) {
        double &left = blends[cell.triangles[0]], &right = blends[cell.triangles[1]];
        const double angle = half_angle(cell, 0, end, left) + half_angle(cell, 1, end, right);
        // Incentres give half the sum of the triangles' angles, which is always below 180 degrees.
        if (angle > 5 * M_PI / 6 && left + right < 2 &&
            2 * angle > M_PI + half_angle(cell, 0, end, 1) + half_angle(cell, 1, end, 1)) {
          left = std::min(1., left + 0.125);
          right = std::min(1., right + 0.125);
          has_moved = true;
        }
      }
  }
  for (PrimalCell &triangle : triangles)
    triangle.centre = {weight(triangle.index, 1, blends[triangle.index]),
                       weight(triangle.index, 2, blends[triangle.index])};
}

void StaggeredMesh::map_cell(DualCell &cell) const {
  const auto in_half = [&](const unsigned int half, const Vec2 unit) {
    const PrimalCell &triangle = triangles[cell.triangles[half]];
    return triangle.map(triangle.in_sub_triangle(cell.sides[half], unit)) + half * cell.shift;
  };
  const auto degree = [&](const unsigned int half) {
    return triangles[cell.triangles[half]].map.basis().degree();
  };

  if (cell.triangles[1] == no_index)
    cell.map =
        CellMap(Shape::triangle, degree(0), [&](const Vec2 unit) { return in_half(0, unit); });
  else {
    const CellMap straight(
        {in_half(0, {0, 0}), in_half(0, {1, 0}), in_half(0, {0, 1}), in_half(1, {0, 0})});
    // The Coons patch of the four faces.
    const auto patch = [&](const Vec2 u) {
      return (1 - u.y) * in_half(0, {u.x, 0}) + (1 - u.x) * in_half(0, {0, u.y}) +
             u.y * in_half(1, {1 - u.x, 0}) + u.x * in_half(1, {0, 1 - u.y}) - straight(u);
    };
    cell.map = degree(0) + degree(1) == 2
                   ? straight
                   : CellMap(Shape::quadrilateral, std::max(degree(0), degree(1)), patch);
    if (cell.map.is_curved() && !is_usable(cell.map))
      cell.map =
          follow_triangles(cell, {&triangles[cell.triangles[0]], &triangles[cell.triangles[1]]});
  }
  if (!is_usable(cell.map))
    return;
  cell.area = cell.map.area();
  const std::vector<Vec2> outline = unit_outline(cell.map.basis().shape());
  for (unsigned int k = 0; k < outline.size(); ++k)
    cell.perimeter += cell.map.length(outline[k], outline[(k + 1) % outline.size()]);
}

void StaggeredMesh::color_cells() {
  for (DualCell &cell : cells) {
    unsigned int taken = 0;
    const auto exclude = [&](const unsigned int other) {
      taken |= other < cell.index ? 1U << cells[other].color : 0;
    };
    for (const DualFace &near : cell.neighbors)
      if (near.cell != no_index) {
        exclude(near.cell);
        for (const DualFace &far : cells[near.cell].neighbors)
          exclude(far.cell);
      }
    while ((taken >> cell.color & 1U) != 0)
      ++cell.color;
    n_colors = std::max(n_colors, cell.color + 1);
  }
}

void StaggeredMesh::find_pieces() {
  std::vector<bool> is_reached(triangles.size());
  for (unsigned int first = 0; first < triangles.size(); ++first) {
    if (is_reached[first])
      continue;
    is_reached[first] = true;
    piece_starts.push_back(first);
    piece_areas.push_back(0);
    for (std::vector<unsigned int> front = {first}; !front.empty();) {
      PrimalCell &triangle = triangles[front.back()];
      front.pop_back();
      triangle.piece = piece_areas.size() - 1;
      piece_areas.back() += triangle.map.area();
      for (const unsigned int other : triangle.neighbors)
        if (other != no_index && !is_reached[other]) {
          is_reached[other] = true;
          front.push_back(other);
        }
    }
  }
}

void StaggeredMesh::find_patches(const TriangleMesh &mesh) {
  std::map<Edge, std::vector<unsigned int>> groups_of_edge = mesh.groups_of_edges();
  for (const BoundaryGroup &group : mesh.groups)
    groups.push_back({group.name, group.number, {}});
  for (DualCell &cell : cells)
    for (unsigned int half = 0;
         half < cell.n_halves() && (cell.at_boundary() || norm(cell.shift) > 0); ++half) {
      const std::vector<unsigned int> &patch =
          groups_of_edge[mesh.edge_of_side(3 * cell.triangles[half] + cell.sides[half])];
      cell.patches[half] = std::find(patches.begin(), patches.end(), patch) - patches.begin();
      if (cell.patches[half] == patches.size())
        patches.push_back(patch);
    }
}

void StaggeredMesh::revolve() {
  std::map<unsigned int, PlaneRule> rules;
  std::fill(piece_areas.begin(), piece_areas.end(), 0.);
  for (const PrimalCell &triangle : triangles) {
    const unsigned int n = 3 * triangle.map.basis().degree() / 2 + 1;
    const PlaneRule &rule =
        rules.count(n) > 0 ? rules[n] : rules[n] = gauss_rule(Shape::triangle, n);
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      piece_areas[triangle.piece] += rule.weights[q] * triangle.map(rule.points[q]).y *
                                     triangle.map.jacobian(rule.points[q]).determinant();
  }
  mean_radius = std::accumulate(piece_areas.begin(), piece_areas.end(), 0.) / area;
  for (double &own : piece_areas)
    own /= mean_radius;
}

StaggeredMesh StaggeredMesh::part(const std::vector<unsigned int> &starts,
                                  const unsigned int rank) const {
  StaggeredMesh local = *this;
  std::vector<PrimalCell> all_triangles;
  std::vector<DualCell> all_cells;
  all_triangles.swap(local.triangles);
  all_cells.swap(local.cells);
  for (PrimalCell &triangle : all_triangles)
    triangle.rank =
        std::upper_bound(starts.begin(), starts.end(), triangle.index) - starts.begin() - 1;
  for (DualCell &cell : all_cells)
    cell.rank = all_triangles[cell.triangles[0]].rank;

  const std::vector<unsigned int> triangle_places = keep_cells(
      all_triangles, rank, n_global_vertices,
      [](const PrimalCell &triangle, const auto &visit) {
        for (const unsigned int other : triangle.neighbors)
          visit(other);
      },
      local.triangles, local.n_owned_triangles);
  const std::vector<unsigned int> cell_places = keep_cells(
      all_cells, rank, n_global_vertices + n_global_triangles + n_global_cells,
      [](const DualCell &cell, const auto &visit) {
        for (const DualFace &other : cell.neighbors)
          visit(other.cell);
      },
      local.cells, local.n_owned_cells);

  const auto relink = [](unsigned int &link, const std::vector<unsigned int> &places) {
    link = link == no_index ? no_index : places[link];
  };
  local.periodic_vertices.clear();
  for (PrimalCell &triangle : local.triangles)
    for (unsigned int k = 0; k < 3; ++k) {
      relink(triangle.neighbors[k], triangle_places);
      relink(triangle.dual_cells[k], cell_places);
      if (const auto joined = periodic_vertices.find(triangle.vertices[k]);
          joined != periodic_vertices.end())
        local.periodic_vertices.insert(*joined);
    }
  for (DualCell &cell : local.cells) {
    for (unsigned int &triangle : cell.triangles)
      relink(triangle, triangle_places);
    for (DualFace &neighbor : cell.neighbors)
      relink(neighbor.cell, cell_places);
  }
  return local;
}
} // namespace prismflow
