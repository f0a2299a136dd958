#include "problem/harmonic_extension.h"
#include "solvers/elimination_order.h"

#include <prismflow/kernels/vectors.h>

#include <numeric>

namespace prismflow {
namespace {
/// The Laplacian of one triangle after another.
class Laplacian {
public:
  explicit Laplacian(const PlaneBasis &basis)
      : n(basis.size()), rule(gauss_rule(Shape::triangle, basis.degree() + 1)),
        gradients(rule.points.size() * n), slopes(2 * gradients.size()) {
    std::vector<double> values(n);
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      basis.evaluate(rule.points[q], values.data(), &gradients[q * n]);
  }

  void reinit(const CellMap &map) {
    for (std::size_t q = 0; q < rule.points.size(); ++q) {
      const Jacobian2 jacobian = map.jacobian(rule.points[q]);
      const double root = std::sqrt(rule.weights[q] * std::abs(jacobian.determinant()));
      for (std::size_t i = 0; i < n; ++i) {
        const Vec2 slope = root * jacobian.gradient(gradients[q * n + i]);
        slopes[2 * (i * rule.points.size() + q)] = slope.x;
        slopes[2 * (i * rule.points.size() + q) + 1] = slope.y;
      }
    }
  }

  double operator()(const std::size_t i, const std::size_t j) const {
    const std::size_t length = 2 * rule.points.size();
    return kernels::dot(&slopes[i * length], &slopes[j * length], length);
  }

private:
  std::size_t n;
  PlaneRule rule;
  std::vector<Vec2> gradients;
  Vector slopes;
};

BlockGraph graph_of_groups(const StaggeredMesh &whole, const PrimalNodes &nodes) {
  BlockGraph graph = {Communicator(MPI_COMM_SELF), nodes.groups.n_cells(), {}};
  for (unsigned int g = 0; g < graph.n_owned; ++g)
    graph.nodes.push_back({g, 0, 2 * nodes.groups.n_nodes(g), {}});
  for (const PrimalCell &triangle : whole.triangles) {
    std::set<unsigned int> own;
    for (unsigned int i = 0; i < nodes.basis.size(); ++i)
      own.insert(nodes.group_of_node[nodes.of_triangle(triangle.index)[i]]);
    for (const unsigned int a : own)
      for (const unsigned int b : own)
        graph.connect(a, b);
  }
  return graph;
}
} // namespace

HarmonicExtension::HarmonicExtension(const StaggeredMesh &whole, const PrimalNodes &nodes,
                                     std::vector<Jacobian2> projections)
    : nodes(nodes), freedoms(std::move(projections)), turns(nodes.groups.n_cells()) {
  const BlockGraph graph = graph_of_groups(whole, nodes);
  std::vector<unsigned int> order(turns.size());
  std::iota(order.begin(), order.end(), 0);
  sort_for_elimination(graph, {}, order);
  Layout layout;
  for (const unsigned int group : order) {
    turns[group] = layout.n_cells();
    layout.add_cell(graph.nodes[group].size);
  }
  std::vector<std::vector<unsigned int>> later(order.size());
  for (const BlockGraph::Node &node : graph.nodes)
    for (const unsigned int other : node.neighbors)
      if (turns[other] > turns[node.index])
        later[turns[node.index]].push_back(turns[other]);

  // With the projections P, the matrix is P K P + I - P.
  std::map<std::pair<unsigned int, unsigned int>, std::vector<double>> blocks;
  const auto add = [&](const unsigned int row, const unsigned int column, const double factor,
                       const Jacobian2 &matrix) {
    const unsigned int a = nodes.group_of_node[row], b = nodes.group_of_node[column];
    if (turns[a] < turns[b])
      return;
    std::vector<double> &block = blocks[{turns[a], turns[b]}];
    const std::size_t height = graph.nodes[a].size;
    block.resize(height * graph.nodes[b].size);
    double *corner =
        &block[2 * ((column - nodes.groups.at(b, 1)) * height + row - nodes.groups.at(a, 1))];
    for (unsigned int d = 0; d < 2; ++d) {
      corner[d] += factor * matrix.by_x[d];
      corner[height + d] += factor * matrix.by_y[d];
    }
  };
  Laplacian laplacian(nodes.basis);
  for (const PrimalCell &triangle : whole.triangles) {
    laplacian.reinit(triangle.map);
    const unsigned int *own = nodes.of_triangle(triangle.index);
    for (unsigned int j = 0; j < nodes.basis.size(); ++j)
      for (unsigned int i = 0; i < nodes.basis.size(); ++i) {
        const Jacobian2 &left = freedoms[own[i]], &right = freedoms[own[j]];
        const double value = laplacian(i, j);
        add(own[i], own[j], value, {left.apply(right.by_x), left.apply(right.by_y)});
        if (right.determinant() < 0.5)
          couplings.push_back({own[i], own[j], value});
      }
  }
  for (unsigned int node = 0; node < freedoms.size(); ++node)
    add(node, node, 1, {Vec2{1, 0} - freedoms[node].by_x, Vec2{0, 1} - freedoms[node].by_y});
  factors.emplace(layout, std::move(later), layout.n_cells(), true);
  factors->factorize([&](const unsigned int row, const unsigned int column) {
    const auto found = blocks.find({row, column});
    return found == blocks.end() ? kernels::BlockView()
                                 : kernels::BlockView{found->second.data(), layout.n_nodes(row)};
  });
}

std::size_t HarmonicExtension::place_of(const unsigned int node, const unsigned int n,
                                        const unsigned int k) const {
  const unsigned int group = nodes.group_of_node[node];
  return factors.value().layout().at(turns[group], n, k) + 2 * (node - nodes.groups.at(group, 1));
}

void HarmonicExtension::extend(const std::vector<std::vector<Vec2> *> &fields) const {
  const auto n = static_cast<unsigned int>(fields.size());
  work.assign(2 * freedoms.size() * n, 0.);
  for (unsigned int k = 0; k < n; ++k)
    for (const Coupling &coupling : couplings) {
      const Vec2 pull =
          coupling.value * freedoms[coupling.row].apply((*fields[k])[coupling.column]);
      double *entries = &work[place_of(coupling.row, n, k)];
      entries[0] -= pull.x;
      entries[1] -= pull.y;
    }
  factors.value().forward(work.data(), n);
  factors.value().backward(work.data(), n);
  for (unsigned int k = 0; k < n; ++k)
    for (unsigned int node = 0; node < freedoms.size(); ++node) {
      const double *entries = &work[place_of(node, n, k)];
      (*fields[k])[node] += {entries[0], entries[1]};
    }
}
} // namespace prismflow
