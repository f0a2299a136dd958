#pragma once

#include <prismflow/fe/cell_map.h>

#include <memory>

namespace prismflow {
/// Finds the dual cell that stands for any point of the plane: see StoredFlow.
class CellLocator {
public:
  /// `shifts` are those of the cells on periodic seams.
  CellLocator(std::vector<CellMap> cells, const std::vector<Vec2> &shifts);
  ~CellLocator();

  struct Place {
    unsigned int cell = 0;
    Vec2 unit = {};
    bool is_covered = false;
  };

  /// The result does not depend on the calls before, but its cost does.
  Place locate(Vec2 point) const;

  const std::vector<CellMap> cells;
  Box box;

private:
  struct Trees;

  /// The point itself, and where else the periods take it near the domain.
  std::vector<Vec2> images_of(Vec2 point) const;
  std::optional<Place> locate_inside(Vec2 point) const;
  Place locate_outside(const std::vector<Vec2> &images) const;

  std::unique_ptr<Trees> trees;
  std::vector<Vec2> periods;
  mutable unsigned int last_cell = 0;
};
} // namespace prismflow
