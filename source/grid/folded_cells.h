#pragma once

#include <prismflow/base/errors.h>

#include <vector>

namespace prismflow {
/// What StaggeredMesh throws if dual cells fold over.
class FoldedCells : public InputError {
public:
  FoldedCells(const Vec2 place, std::vector<unsigned int> triangles)
      : InputError(concat("The dual cell at ", place,
                          " folds over: its triangles are too flat or too strongly curved. Use "
                          "smaller or better shaped cells there.")),
        triangles(std::move(triangles)) {}

  /// Those under all the folded cells.
  std::vector<unsigned int> triangles;
};
} // namespace prismflow
