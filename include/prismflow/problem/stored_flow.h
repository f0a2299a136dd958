#pragma once

#include <prismflow/base/archive.h>
#include <prismflow/grid/staggered_mesh.h>
#include <prismflow/operators/fields.h>

#include <memory>
#include <optional>

namespace prismflow {
class CellLocator;

/**
 * The velocity and the scalars of a result at one instant, as functions on the whole plane. Every
 * rank holds all of it, and it needs nothing of the run that made it.
 *
 * Within its domain they are the result's own polynomials, so a transfer to another mesh or degree
 * keeps their order. A periodic result repeats. Beyond a boundary they continue for a few percent
 * of a cell, which bridges two approximations of one curve, and then stay constant.
 */
class StoredFlow {
public:
  /// What a checkpoint holds of a flow.
  struct Record {
    /// As from describe_cells, for all ranks in turn.
    std::vector<double> cells;
    /// A velocity vector at one instant.
    std::vector<double> values;
    unsigned int degree = 0;
    std::vector<std::string> scalar_names;
    /// How messages refer to it, and doubts that a run from it inherits.
    std::string origin = "an earlier flow";
    std::vector<std::string> warnings = {};

    void serialize(Archive &archive);
  };

  /// For each owned dual cell: its count of corners, its degree, its periodic shift, and its nodes.
  static std::vector<double> describe_cells(const StaggeredMesh &mesh);

  /// Throws an InputError if the parts of the record do not fit each other.
  explicit StoredFlow(Record record);
  ~StoredFlow();

  const Record record;

  /// The components of "velocity" or of a scalar, if it has that field.
  std::optional<Components> find(const std::string &name) const;
  /// Nearby points in a row, and all components of one point, are the quickest.
  double value(Vec2 point, unsigned int component) const;
  /// Whether the point is in the domain, or all but so.
  bool covers(Vec2 point) const;
  const Box &box() const;
  /// Tells this flow from others.
  double checksum() const;

private:
  void move_to(Vec2 point) const;

  std::unique_ptr<CellLocator> locator;
  Layout layout;
  mutable Vec2 last_point = {NAN, NAN};
  mutable bool is_covered = false;
  mutable std::vector<double> last_values;
};
} // namespace prismflow
