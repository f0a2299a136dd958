#include "analysis/mesh_plan.h"

#include <prismflow/problem/problem_size.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
/// Grading towards a corner costs only a few triangles for each level, so it may go deeper at once.
constexpr int corner_cuts_factor = 3;
/// Fine cells are put no further ahead of a triangle than this many of its lengths.
constexpr double longest_lead = 3;
/// Of the mesh's diameter.
constexpr double smallest_length = 1e-6;

/// How the error of each triangle answers to cuts, if none may keep more than a threshold.
class ErrorModel {
public:
  ErrorModel(const BisectedMesh &mesh, const MeshRequest &request)
      : mesh(mesh), request(request), corners(mesh.n_triangles()) {
    std::map<unsigned int, const BisectedMesh::Corner *> corner_at;
    for (const BisectedMesh::Corner &corner : mesh.corners())
      corner_at[corner.vertex] = &corner;
    for (unsigned int t = 0; t < corners.size(); ++t) {
      rooms.push_back(static_cast<int>(
          std::clamp(std::log2(triangle_area(mesh, t) / request.least_area), 0., 99.)));
      for (const unsigned int vertex : mesh.vertices(t))
        if (const auto found = corner_at.find(vertex); found != corner_at.end())
          corners[t].push_back(found->second);
    }
  }

  int cuts(const unsigned int t, const double threshold) const {
    const double excess = std::log2(request.errors[t] / threshold);
    // Merging errs on the safe side.
    return static_cast<int>(std::clamp<double>(
        std::ceil(excess / (request.order + (excess > 0 ? 1 : 2))),
        -std::min(request.most_merges, mesh.depth(t)), std::min(request.most_cuts, rooms[t])));
  }

  /// What more cuts than are allowed now would remove does not count: no other cell can make up for
  /// that.
  double error(const double threshold) const {
    double sum = 0;
    for (unsigned int t = 0; t < corners.size(); ++t) {
      const int k = cuts(t, threshold);
      sum += std::min(request.errors[t] * std::exp2(-k * (request.order + (k > 0 ? 0 : 1))),
                      threshold * std::exp2(k));
    }
    return sum;
  }

  std::map<unsigned int, int> corner_depths(const double threshold) const {
    std::map<unsigned int, int> depths;
    for (unsigned int t = 0; t < corners.size(); ++t)
      for (const BisectedMesh::Corner *corner : corners[t]) {
        const double order = request.corner_order * std::max(1., 3 - 2 * corner->angle / M_PI),
                     wanted = std::ceil(std::log2(request.errors[t] / threshold) / order);
        const int most = std::min(corner_cuts_factor * request.most_cuts, rooms[t]);
        int &depth = depths[corner->vertex];
        depth = wanted > 0
                    ? std::max(depth, mesh.depth(t) + std::min(most, static_cast<int>(wanted)))
                    : depth;
      }
    return depths;
  }

private:
  const BisectedMesh &mesh;
  const MeshRequest &request;
  /// For each triangle, the corners that it touches, and how often it may still be cut.
  std::vector<std::vector<const BisectedMesh::Corner *>> corners;
  std::vector<int> rooms;
};

/// Gives the triangles that the fluid of another one reaches at least the fineness of that one.
std::vector<int> lead_the_flow(const BisectedMesh &mesh, const MeshRequest &request,
                               const std::vector<int> &depths) {
  const std::vector<std::array<unsigned int, 3>> neighbors = mesh.neighbors();
  std::vector<int> result = depths;
  std::vector<unsigned int> last_source(depths.size(), no_index);
  for (unsigned int source = 0; source < depths.size(); ++source) {
    const double area =
                     triangle_area(mesh, source) * std::exp2(mesh.depth(source) - depths[source]),
                 distance = norm(request.travels[source]);
    // Each triangle on the way comes with the distance that is left on leaving it.
    std::vector<std::pair<unsigned int, double>> front = {
        {source, std::min(distance, longest_lead * std::sqrt(2 * area)) - std::sqrt(area) / 2}};
    for (std::size_t i = 0; i < front.size(); ++i)
      for (unsigned int k = 0; k < 3 && front[i].second > 0; ++k) {
        const auto [t, left] = front[i];
        const Vec2 side =
            mesh.point(mesh.vertices(t)[(k + 1) % 3]) - mesh.point(mesh.vertices(t)[k]);
        const double cosine =
            dot(turn_right(side), request.travels[source]) / norm(side) / distance;
        const unsigned int next = neighbors[t][k];
        if (next == no_index || cosine < 0.3 || std::exchange(last_source[next], source) == source)
          continue;
        const double own_area = triangle_area(mesh, next);
        result[next] =
            std::max(result[next],
                     mesh.depth(next) +
                         std::min(request.most_cuts,
                                  static_cast<int>(std::floor(std::log2(own_area / area) + 0.25))));
        front.emplace_back(next, left - own_area / norm(side) / cosine);
      }
  }
  return result;
}
} // namespace

BisectedMesh plan_mesh(const BisectedMesh &mesh, const MeshRequest &request) {
  const ErrorModel model(mesh, request);
  double threshold = request.aim;
  while (model.error(threshold) > request.aim)
    threshold /= 1.2;
  const double largest_error = *std::max_element(request.errors.begin(), request.errors.end());
  for (;; threshold *= 1.5) {
    std::vector<int> depths;
    for (unsigned int t = 0; t < mesh.n_triangles(); ++t)
      depths.push_back(mesh.depth(t) + model.cuts(t, threshold));
    const bool is_last = !(threshold < largest_error);
    BisectedMesh next =
        mesh.with_depths(request.travels.empty() ? depths : lead_the_flow(mesh, request, depths),
                         model.corner_depths(threshold));
    if (next.n_triangles() <= request.most_triangles)
      return next;
    if (is_last)
      return mesh.with_depths(depths);
  }
}

double triangle_area(const BisectedMesh &mesh, const unsigned int triangle) {
  const auto [a, b, c] = mesh.vertices(triangle);
  return std::abs(cross(mesh.point(b) - mesh.point(a), mesh.point(c) - mesh.point(a))) / 2;
}

Vec2 triangle_centre(const BisectedMesh &mesh, const unsigned int triangle) {
  const auto [a, b, c] = mesh.vertices(triangle);
  return (mesh.point(a) + mesh.point(b) + mesh.point(c)) / 3;
}

std::vector<unsigned int> bisected_numbers(const Domain &domain) {
  const auto sorted = [](std::array<unsigned int, 3> vertices) {
    std::sort(vertices.begin(), vertices.end());
    return vertices;
  };
  const BisectedMesh &whole = *domain.bisected_mesh();
  std::map<std::array<unsigned int, 3>, unsigned int> known;
  for (unsigned int t = 0; t < whole.n_triangles(); ++t)
    known[sorted(whole.vertices(t))] = t;
  std::vector<unsigned int> numbers;
  for (const PrimalCell &triangle : domain.mesh().triangles)
    numbers.push_back(known.at(sorted(triangle.vertices)));
  return numbers;
}

std::vector<double> gather_by_triangles(const Domain &domain, const std::vector<double> &of_cells,
                                        const std::vector<double> &of_triangles) {
  const std::vector<unsigned int> numbers = bisected_numbers(domain);
  std::vector<double> sums(domain.mesh().n_global_triangles);
  for (std::size_t t = 0; t < of_triangles.size(); ++t)
    sums[numbers[t]] += of_triangles[t];
  for (std::size_t c = 0; c < of_cells.size(); ++c) {
    const DualCell &cell = domain.mesh().cells[c];
    for (unsigned int half = 0; half < cell.n_halves(); ++half)
      sums[numbers[cell.triangles[half]]] += of_cells[c] / cell.n_halves();
  }
  domain.communicator.sum(sums.data(), sums.size());
  return sums;
}

double allowed_triangles(const Domain &domain, const double memory_share) {
  return std::min(domain.problem().accuracy.most_triangles.value_or(HUGE_VAL),
                  std::floor(memory_share * most_triangles(domain.problem(), domain.communicator)));
}

double smallest_area(const Domain &domain) {
  const Box &box = domain.mesh().box;
  return std::pow(smallest_length * std::max(box.diameter(), 1e-3 * norm(box.lower)), 2);
}
} // namespace prismflow
