#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/two_level_preconditioner.h>

#include <Epetra_FECrsMatrix.h>
#include <Epetra_Import.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_MultiVector.h>
#include <Epetra_Util.h>
#include <ml_MultiLevelPreconditioner.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The number of a triangle's corner, with periodic images counted once.
int vertex_of(const StaggeredMesh &mesh, const unsigned int triangle, const unsigned int corner) {
  const unsigned int vertex = mesh.triangles[triangle].vertices[corner];
  const auto joined = mesh.periodic_vertices.find(vertex);
  return static_cast<int>(joined == mesh.periodic_vertices.end() ? vertex : joined->second);
}
} // namespace

class TwoLevelPreconditioner::CoarseSpace {
public:
  CoarseSpace(const Discretization &discretization, const BlockMatrix &fine,
              const unsigned int n_vectors)
      : m(discretization.pressure_basis().size()), n_vectors(static_cast<int>(n_vectors)),
        communicator(discretization.communicator.handle()),
        touched(touched_vertices(discretization.mesh)),
        owned(Epetra_Util::Create_OneToOne_Map(touched)), importer(touched, owned),
        matrix(Copy, owned, 16), local(touched, this->n_vectors),
        right_side(owned, this->n_vectors), solution(owned, this->n_vectors) {
    const StaggeredMesh &mesh = discretization.mesh;
    hats.resize(3 * m);
    for (std::size_t i = 0; i < m; ++i)
      PlaneBasis::for_geometry(Shape::triangle, 1)
          .evaluate(discretization.pressure_basis().nodes()[i], &hats[3 * i]);
    for (unsigned int t = 0; t < mesh.n_owned_triangles; ++t) {
      for (unsigned int corner = 0; corner < 3; ++corner)
        places.push_back(touched.LID(vertex_of(mesh, t, corner)));
      add_block(mesh, fine, t, t);
      for (const unsigned int other : fine.graph().nodes[t].neighbors)
        add_block(mesh, fine, t, other);
    }
    matrix.GlobalAssemble();

    Teuchos::ParameterList settings;
    ML_Epetra::SetDefaults("SA", settings);
    settings.set("ML output", 0);
    settings.set("aggregation: type", "Uncoupled");
    settings.set("aggregation: threshold", 0.04);
    // The default estimate starts from a random vector, so that no run could be repeated.
    settings.set("eigen-analysis: type", "Anorm");
    settings.set("smoother: type", "symmetric Gauss-Seidel");
    settings.set("smoother: sweeps", 2);
    settings.set("coarse: max size", 1000);
    multigrid = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(matrix, settings);
  }

  /// x += P (P^T A P)^-1 P^T r, approximately.
  void correct(const double *r, double *x) {
    local.PutScalar(0);
    for (std::size_t first = 0; first < places.size(); first += 3)
      for (int k = 0; k < n_vectors; ++k, r += m)
        for (std::size_t corner = 0; corner < 3; ++corner) {
          double sum = 0;
          for (std::size_t i = 0; i < m; ++i)
            sum += hats[3 * i + corner] * r[i];
          local[k][places[first + corner]] += sum;
        }
    right_side.PutScalar(0);
    right_side.Export(local, importer, Add);
    multigrid->ApplyInverse(right_side, solution);
    local.Import(solution, importer, Insert);
    for (std::size_t first = 0; first < places.size(); first += 3)
      for (int k = 0; k < n_vectors; ++k, x += m)
        for (std::size_t corner = 0; corner < 3; ++corner) {
          const double value = local[k][places[first + corner]];
          for (std::size_t i = 0; i < m; ++i)
            x[i] += hats[3 * i + corner] * value;
        }
  }

private:
  Epetra_Map touched_vertices(const StaggeredMesh &mesh) const {
    std::vector<int> vertices;
    std::vector<bool> is_listed(mesh.n_global_vertices);
    for (unsigned int corner = 0; corner < 3 * mesh.n_owned_triangles; ++corner)
      if (const int vertex = vertex_of(mesh, corner / 3, corner % 3); !is_listed[vertex]) {
        is_listed[vertex] = true;
        vertices.push_back(vertex);
      }
    return {-1, static_cast<int>(vertices.size()), vertices.data(), 0, communicator};
  }

  void add_block(const StaggeredMesh &mesh, const BlockMatrix &fine, const unsigned int row,
                 const unsigned int column) {
    const kernels::BlockView block = fine.block(row, column);
    std::array<double, 9> entries = {};
    std::array<int, 3> rows, columns;
    for (unsigned int a = 0; a < 3; ++a) {
      rows[a] = vertex_of(mesh, row, a);
      columns[a] = vertex_of(mesh, column, a);
      for (std::size_t j = 0; j < m; ++j) {
        double sum = 0;
        for (std::size_t i = 0; i < m; ++i)
          sum += hats[3 * i + a] * block.entries[j * block.stride + i];
        for (unsigned int b = 0; b < 3; ++b)
          entries[3 * a + b] += sum * hats[3 * j + b];
      }
    }
    matrix.InsertGlobalValues(3, rows.data(), 3, columns.data(), entries.data(),
                              Epetra_FECrsMatrix::ROW_MAJOR);
  }

  std::size_t m;
  int n_vectors;
  /// The three linear functions at each pressure node, and each owned triangle's corners in
  /// `touched`.
  std::vector<double> hats;
  std::vector<int> places;
  Epetra_MpiComm communicator;
  Epetra_Map touched;
  Epetra_Map owned;
  Epetra_Import importer;
  Epetra_FECrsMatrix matrix;
  Epetra_MultiVector local;
  Epetra_MultiVector right_side;
  Epetra_MultiVector solution;
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> multigrid;
};

TwoLevelPreconditioner::TwoLevelPreconditioner(const Discretization &discretization,
                                               const BlockMatrix &matrix,
                                               const unsigned int n_vectors)
    : discretization(discretization), matrix(matrix), n_vectors(n_vectors),
      coarse(std::make_unique<CoarseSpace>(discretization, matrix, n_vectors)),
      residual(discretization.pressure_vector(n_vectors)) {
  const StaggeredMesh &mesh = discretization.mesh;
  const std::size_t m = discretization.pressure_basis().size();
  std::map<int, std::size_t> ring_of_vertex;
  std::vector<std::vector<unsigned int>> members;
  for (unsigned int corner = 0; corner < 3 * mesh.triangles.size(); ++corner) {
    const unsigned int triangle = corner / 3;
    const int vertex = vertex_of(mesh, triangle, corner % 3);
    if (triangle >= mesh.n_owned_triangles &&
        (matrix.graph().nodes[triangle].neighbors.empty() || ring_of_vertex.count(vertex) == 0))
      continue;
    const std::size_t ring = ring_of_vertex.emplace(vertex, members.size()).first->second;
    members.resize(ring_of_vertex.size());
    if (members[ring].empty() || members[ring].back() != triangle)
      members[ring].push_back(triangle);
  }

  // Rings reach one triangle into other ranks, and need its diagonal block from there.
  Vector diagonals = discretization.pressure_vector(m);
  for (unsigned int t = 0; t < mesh.n_owned_triangles; ++t)
    for (std::size_t c = 0; c < m; ++c)
      std::copy_n(matrix.block(t, t).entries + c * matrix.block(t, t).stride, m,
                  &diagonals[(t * m + c) * m]);
  discretization.pressure_exchange(m).update(diagonals.data());

  for (const std::vector<unsigned int> &triangles : members) {
    Layout layout;
    std::vector<std::vector<unsigned int>> later(triangles.size());
    for (unsigned int j = 0; j < triangles.size(); ++j) {
      layout.add_cell(m);
      for (unsigned int i = j + 1; i < triangles.size(); ++i)
        if (matrix.block(triangles[i], triangles[j]).entries != nullptr)
          later[j].push_back(i);
    }
    rings.push_back({triangles, {layout, later, layout.n_cells(), true}});
    rings.back().solver.factorize([&](const unsigned int i, const unsigned int j) {
      return i == j ? kernels::BlockView{&diagonals[triangles[i] * m * m], m}
                    : matrix.block(triangles[i], triangles[j]);
    });
    correction.resize(std::max(correction.size(), layout.n_nodes() * n_vectors));
  }
  product.resize(n_vectors * padded<double>(m));
}

TwoLevelPreconditioner::~TwoLevelPreconditioner() = default;

void TwoLevelPreconditioner::smooth(const Ring &ring, double *x) const {
  const std::size_t m = discretization.pressure_basis().size(), record = m * n_vectors;
  for (std::size_t j = 0; j < ring.triangles.size(); ++j) {
    std::copy_n(&residual[ring.triangles[j] * record], record, &correction[j * record]);
    std::fill_n(&residual[ring.triangles[j] * record], record, 0.);
  }
  ring.solver.forward(correction.data(), n_vectors);
  ring.solver.backward(correction.data(), n_vectors);
  for (std::size_t j = 0; j < ring.triangles.size(); ++j) {
    const unsigned int triangle = ring.triangles[j];
    kernels::combine(1, &correction[j * record], 1, x + triangle * record, record);
    for (const unsigned int other : matrix.graph().nodes[triangle].neighbors)
      if (!std::binary_search(ring.triangles.begin(), ring.triangles.end(), other)) {
        const kernels::BlockView block = matrix.block(other, triangle);
        kernels::multiply<double>({block.entries, m, m, block.stride}, &correction[j * record], m,
                                  1, n_vectors, product.data());
        for (std::size_t k = 0; k < n_vectors; ++k)
          kernels::combine(-1, &product[k * padded<double>(m)], 1,
                           &residual[other * record + k * m], m);
      }
  }
}

void TwoLevelPreconditioner::compute_residual(const double *b, double *x) const {
  const GhostExchange &exchange = discretization.pressure_exchange(n_vectors);
  exchange.start_update(x);
  std::copy_n(b, discretization.pressure_layout().n_nodes() * n_vectors, residual.begin());
  exchange.finish_update(x);
  matrix.add_product(n_vectors, -1, x, residual.data());
}

void TwoLevelPreconditioner::apply(const double *b, double *x) const {
  const std::size_t n = discretization.pressure_layout().n_nodes() * n_vectors;
  std::copy_n(b, n, residual.begin());
  std::fill_n(x, residual.size(), 0.);
  const GhostExchange &exchange = discretization.pressure_exchange(n_vectors);
  exchange.update(residual.data());
  for (const Ring &ring : rings)
    smooth(ring, x);
  if (discretization.communicator.size() > 1)
    compute_residual(b, x);
  coarse->correct(residual.data(), x);
  compute_residual(b, x);
  exchange.update(residual.data());
  for (auto ring = rings.rbegin(); ring != rings.rend(); ++ring)
    smooth(*ring, x);
}
} // namespace prismflow
