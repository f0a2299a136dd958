#pragma once

#include <prismflow/grid/staggered_slab.h>
#include <prismflow/operators/discretization.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

namespace prismflow {
/// The distributed prism meshes of a Discretization, and the unknowns on them.
struct SlabDoFs {
  explicit SlabDoFs(const Discretization &discretization);

  StaggeredSlab slab;
  /// Systems of FE_QuadPrism and, at the boundary, FE_TrianglePrism: u, v and the scalars.
  dealii::DoFHandler<3> velocity;
  /// FE_TrianglePrism.
  dealii::DoFHandler<3> pressure;
};
} // namespace prismflow
