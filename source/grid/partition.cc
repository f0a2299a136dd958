#include <prismflow/grid/partition.h>

#include <p4est_bits.h>
#include <p4est_extended.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
/// The depth of the quadtree. It is part of the checkpoint format, and below every p4est's limit.
constexpr int depth = 28;

std::uint64_t curve_position(const p4est_quadrant_t &quadrant) {
  return p4est_quadrant_linear_id(&quadrant, depth);
}

std::vector<std::uint64_t> curve_positions(const TriangleMesh &mesh) {
  const Box box = mesh.bounding_box();
  const double extent = std::max(box.upper.x - box.lower.x, box.upper.y - box.lower.y);
  std::vector<std::uint64_t> positions;
  for (const std::array<unsigned int, 3> &v : mesh.triangles) {
    const Vec2 unit =
        ((mesh.vertices[v[0]] + mesh.vertices[v[1]] + mesh.vertices[v[2]]) / 3 - box.lower) /
        extent;
    p4est_quadrant_t leaf = {};
    leaf.level = depth;
    leaf.x = static_cast<p4est_qcoord_t>(unit.x * ((1 << depth) - 1)) * P4EST_QUADRANT_LEN(depth);
    leaf.y = static_cast<p4est_qcoord_t>(unit.y * ((1 << depth) - 1)) * P4EST_QUADRANT_LEN(depth);
    positions.push_back(curve_position(leaf));
  }
  return positions;
}

struct Workload {
  std::vector<std::uint64_t> positions;
  /// The work of all triangles before each.
  std::vector<std::int64_t> work_before;

  /// The range of the triangles in a quadrant.
  std::pair<std::size_t, std::size_t> triangles_in(const p4est_quadrant_t &quadrant) const {
    p4est_quadrant_t first, last;
    p4est_quadrant_first_descendant(&quadrant, &first, depth);
    p4est_quadrant_last_descendant(&quadrant, &last, depth);
    return {std::lower_bound(positions.begin(), positions.end(), curve_position(first)) -
                positions.begin(),
            std::upper_bound(positions.begin(), positions.end(), curve_position(last)) -
                positions.begin()};
  }
};

const Workload &workload_of(const p4est_t *forest) {
  return *static_cast<const Workload *>(forest->user_pointer);
}
} // namespace

void sort_along_curve(TriangleMesh &mesh) {
  const std::vector<std::uint64_t> positions = curve_positions(mesh);
  std::vector<unsigned int> order(positions.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](const unsigned int a, const unsigned int b) {
    return positions[a] < positions[b];
  });
  const std::vector<std::array<unsigned int, 3>> unsorted = mesh.triangles;
  std::transform(order.begin(), order.end(), mesh.triangles.begin(),
                 [&](const unsigned int t) { return unsorted[t]; });
}

std::vector<unsigned int> partition_along_curve(const TriangleMesh &mesh,
                                                const StaggeredMesh &staggered,
                                                const Communicator &communicator) {
  if (communicator.size() == 1)
    return {0, staggered.n_global_triangles};
  // Fitting periodic sides may have nudged a centroid past its neighbour on the curve.
  Workload workload{curve_positions(mesh), std::vector<std::int64_t>(mesh.triangles.size() + 1, 2)};
  std::sort(workload.positions.begin(), workload.positions.end());
  for (const DualCell &cell : staggered.cells)
    workload.work_before[cell.triangles[0] + 1] += 3;
  std::partial_sum(workload.work_before.begin(), workload.work_before.end(),
                   workload.work_before.begin());

  const std::unique_ptr<p4est_connectivity_t, void (*)(p4est_connectivity_t *)> square(
      p4est_connectivity_new_unitsquare(), p4est_connectivity_destroy);
  const std::unique_ptr<p4est_t, void (*)(p4est_t *)> forest(
      p4est_new(communicator.handle(), square.get(), 0, nullptr, &workload), p4est_destroy);
  p4est_refine(
      forest.get(), 1,
      [](p4est_t *tree, p4est_topidx_t, p4est_quadrant_t *quadrant) {
        const auto [first, end] = workload_of(tree).triangles_in(*quadrant);
        return end - first > 1 && quadrant->level < depth ? 1 : 0;
      },
      nullptr);
  p4est_partition(forest.get(), 0, [](p4est_t *tree, p4est_topidx_t, p4est_quadrant_t *quadrant) {
    const auto [first, end] = workload_of(tree).triangles_in(*quadrant);
    return static_cast<int>(workload_of(tree).work_before[end] -
                            workload_of(tree).work_before[first]);
  });

  std::vector<unsigned int> starts;
  for (unsigned int rank = 0; rank < communicator.size(); ++rank) {
    p4est_quadrant_t first = forest->global_first_position[rank];
    first.level = depth;
    starts.push_back(first.p.which_tree == 0 ? workload.triangles_in(first).first
                                             : staggered.n_global_triangles);
  }
  starts.push_back(staggered.n_global_triangles);
  return starts;
}
} // namespace prismflow
