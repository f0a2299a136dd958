#pragma once

#include <prismflow/io/vtu.h>
#include <prismflow/postprocess/sampling.h>

namespace prismflow {
/// Appends the values at one point to the piece's arrays.
using PointWriter = std::function<void(const SubTrianglePoint &, std::vector<VtuPiece::Array> &)>;

/// A Lagrange triangle for each sub-triangle, with these arrays. `moved` replaces the mesh.
VtuPiece sample_sub_triangles(const Discretization &discretization,
                              std::vector<VtuPiece::Array> arrays, const PointWriter &write_point,
                              const StaggeredMesh *moved = nullptr);

/// Velocity, pressure, vorticity and the scalars of a snapshot.
VtuPiece sample_flow(const Discretization &discretization, const Solution &instant,
                     const StaggeredMesh *moved = nullptr);

/// Writes the files `name-00000.vtu` and so on, and lists them in `name.pvd`.
class FieldSeries : public SnapshotPostprocessor {
public:
  void start(const FlowSolver &solver, bool is_resumed) override;
  void serialize(Archive &archive) override;

protected:
  FieldSeries(const PostprocessorSetup &setup, std::string name, bool is_enabled);

  virtual VtuPiece sample(const FlowSolver &solver, double tau) = 0;

private:
  void take(const FlowSolver &solver, double tau) override;
  std::string stem(std::size_t index) const;
  void write_list() const;

  const OutputDirectory &output;
  /// For each file; a run may be resumed on another number of ranks.
  std::vector<double> n_pieces;
};
} // namespace prismflow
